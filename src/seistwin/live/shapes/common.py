"""What all shapes share. What was not measured is left out."""

import math
from typing import Annotated

from pydantic import AfterValidator, BaseModel, Field
from pydantic.alias_generators import to_camel


def finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


Measured = Annotated[float | None, AfterValidator(finite)]
Time = Annotated[str, Field(json_schema_extra={"format": "date-time"})]


class Camel(BaseModel, alias_generator=to_camel, populate_by_name=True):
    """The pipeline's objects are camelCase."""


def encoded(model: BaseModel) -> bytes:
    return model.__pydantic_serializer__.to_json(model, by_alias=True, exclude_none=True)
