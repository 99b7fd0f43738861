"""A true event as JSON."""

from pydantic import BaseModel, Field

from seistwin.core.times import format_time
from seistwin.live.shapes.common import Time
from seistwin.sources.event import Event, EventType, MagnitudeType


class TrueEvent(BaseModel):
    id: str
    type: EventType
    timestamp: Time = Field(description="The origin time")
    latitude: float
    longitude: float
    depth_km: float
    magnitude: float
    magnitude_type: MagnitudeType
    confidence: float = Field(description="The modelled chance that the network detects it")


def true_event(event: Event, confidence: float) -> TrueEvent:
    shared = {name: value for name, value in event if name in TrueEvent.model_fields}
    return TrueEvent(**shared, timestamp=format_time(event.time), confidence=confidence)
