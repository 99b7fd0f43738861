"""The configuration in force: list it, resolve it, and see whether the last edit was taken."""

import asyncio
from typing import Any

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field, StrictBool

from seistwin.config import names
from seistwin.config.constraints import Selectors, selectors_of
from seistwin.config.errors import NoMatch, UnknownConfiguration
from seistwin.config.explaining import Outcome, verdicts
from seistwin.config.options import Configuration
from seistwin.config.tree import Tree
from seistwin.core.times import format_time
from seistwin.live.service import Service
from seistwin.live.shapes.common import Time, encoded
from seistwin.server.api.errors import NotFound, problems
from seistwin.server.api.replies import array_of, reply


class ConfigSummary(BaseModel):
    name: str
    option_count: int
    criteria: list[str]
    is_read: bool = Field(description="By the pipeline, or by the state of health")
    problems: list[str]


class ConfigDetail(ConfigSummary):
    options: list[dict[str, Any]] = Field(
        description="As written, each with its file; the shipped ones first"
    )


class ConfigStatus(BaseModel):
    config_dir: str | None = None
    edition: int = Field(description="It rises with each edit that is taken")
    loaded: Time
    detector_edition: int | None = Field(None, description="The one with which picks are now made")
    error: str | None = Field(None, description="Why the folder, as it now stands, is not in force")
    blemishes: list[str] = Field(description="Flaws in what the pipeline does not read")


class ConfigQuery(BaseModel, extra="forbid", allow_inf_nan=False):
    name: str = Field(max_length=200)
    selectors: dict[str, StrictBool | str | int | float] = Field({}, max_length=100)
    explain: bool = False


class OptionVerdict(BaseModel):
    option: str
    file: str
    outcome: Outcome
    reason: str


class Resolution(BaseModel):
    name: str
    parameters: dict[str, Any]
    winners: list[str] = Field(description="Of the options; a later one lies over an earlier")
    explanation: list[OptionVerdict] | None = None


def router(service: Service) -> APIRouter:
    api = APIRouter(tags=["configuration"])

    def tree() -> Tree:
        return service.config.current.settings.tree

    @api.get("/api/config", response_model=list[ConfigSummary])
    def list_configurations() -> Response:
        """The shipped ones and those of `--config-dir`."""
        now = tree()
        return reply(array_of(encoded(_summary(now.parts(name))) for name in now.names))

    @api.get("/api/config/status", response_model=ConfigStatus)
    async def configuration_status() -> Response:
        current, folder = service.config.current, service.config.folder
        status = ConfigStatus(
            config_dir=None if folder is None else str(folder).encode(errors="replace").decode(),
            edition=current.edition,
            loaded=format_time(current.loaded_s),
            detector_edition=service.pipeline.edition,
            error=current.error,
            blemishes=list(current.blemishes),
        )
        return reply(encoded(status))

    @api.post("/api/config/resolve", response_model=Resolution, responses=problems(404, 422))
    async def resolve_configuration(query: ConfigQuery) -> Response:
        """It changes nothing."""
        selectors = selectors_of(query.selectors.items())
        return reply(await asyncio.to_thread(_resolved, tree(), query.name, selectors, query.explain))

    @api.get("/api/config/{name}", response_model=ConfigDetail, responses=problems(404, 422))
    def get_configuration(name: str) -> Response:
        try:
            parts = tree().known_parts(name)
        except UnknownConfiguration as error:
            raise NotFound(str(error)) from None
        options = [each.written() | {"file": each.file} for part in parts for each in part.options]
        return reply(encoded(ConfigDetail(**dict(_summary(parts)), options=options)))

    @api.get("/api/config/{name}/resolve", response_model=Resolution, responses=problems(404, 422))
    def resolve_by_query(name: str, request: Request, explain: bool = False) -> Response:
        """Every other key of the query is a selector, as in `?station=ASAR&phaseType=P`."""
        selectors = selectors_of(each for each in request.query_params.multi_items() if each[0] != "explain")
        return reply(_resolved(tree(), name, selectors, explain))

    return api


def _summary(parts: list[Configuration]) -> ConfigSummary:
    return ConfigSummary(
        name=parts[0].name,
        option_count=sum(len(each.options) for each in parts),
        criteria=sorted({criterion for each in parts for criterion in each.words}),
        is_read=parts[0].name in names.READ,
        problems=[problem for each in parts for problem in each.problems],
    )


def _resolved(tree: Tree, name: str, selectors: Selectors, explain: bool) -> bytes:
    try:
        parameters = tree.resolve(name, selectors)
    except (UnknownConfiguration, NoMatch) as error:
        raise NotFound(str(error)) from None
    # A selector is quoted in a reason, and JSON can carry half of a surrogate pair.
    explanation = [
        OptionVerdict(**each._replace(reason=each.reason.encode(errors="replace").decode())._asdict())
        for each in (verdicts(tree, name, selectors) if explain else ())
    ]
    winners = [each.name for each in tree.winners(name, selectors)]
    return encoded(
        Resolution(name=name, parameters=parameters, winners=winners, explanation=explanation or None)
    )
