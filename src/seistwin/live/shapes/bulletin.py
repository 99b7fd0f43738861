"""An event of the bulletin as JSON."""

import math
from typing import Literal

from pydantic import Field

from seistwin.core.times import format_time
from seistwin.live.model import LiveEvent
from seistwin.live.shapes.common import Camel, Measured, Time, finite
from seistwin.pipeline.model import EventKind, Origin


class Ellipse(Camel):
    """It holds the true epicentre with a chance of 90 %."""

    semi_major_km: float
    semi_minor_km: float
    azimuth_deg: float = Field(description="Of the major axis, clockwise from north")


class LocationUncertainty(Camel):
    horizontal: Measured = Field(None, description="The semi-major axis of the 90 % ellipse")
    vertical: Measured = Field(None, description="A standard deviation; left out if the depth was held")
    ellipse: Ellipse | None = None
    units: Literal["km"] = "km"


class Location(Camel):
    latitude: float
    longitude: float
    depth: Measured = Field(None, description="Km below sea level")
    uncertainty: LocationUncertainty | None = None


class Magnitude(Camel):
    value: float
    type: str
    uncertainty: Measured = Field(None, description="The spread among stations")
    num_stations: int


class LocationMethod(Camel):
    algorithm: str
    iterations: int | None = None
    residual_rms: Measured = Field(None, serialization_alias="residualRMS", description="Seconds")


class AutomaticOrigin(Camel):
    origin_time: Time
    location: Location


class BulletinEvent(Camel):
    id: str
    origin_time: Time
    origin_time_uncertainty: Measured = Field(None, description="Seconds")
    location: Location
    magnitude: Magnitude | None = None
    type: EventKind
    status: Literal["AUTOMATIC", "REVIEWED"]
    associated_detections: list[str]
    location_method: LocationMethod
    revision: int = Field(description="It counts from 1, and the id stays")
    final: bool = Field(description="No further pick will change it, though a review may")
    automatic: AutomaticOrigin | None = Field(None, description="Where it would be without its reviews")


def bulletin_event(live: LiveEvent) -> BulletinEvent:
    event, origin = live.event, live.event.origin
    magnitudes = (
        Magnitude(
            value=each.value,
            type=each.type,
            uncertainty=each.spread,
            num_stations=len({reading.channel_id.rsplit(".", 2)[0] for reading in each.stations}),
        )
        for each in event.magnitudes
        if finite(each.value) is not None
    )
    return BulletinEvent(
        id=event.id,
        origin_time=format_time(origin.time_s),
        origin_time_uncertainty=origin.time_uncertainty_s,
        location=_location(origin),
        magnitude=next(magnitudes, None),
        type=event.kind,
        status="REVIEWED" if live.reviews else "AUTOMATIC",
        associated_detections=[each.pick.id for each in origin.associations],
        location_method=LocationMethod(
            algorithm="Geiger", iterations=origin.iterations, residual_rms=origin.rms_s
        ),
        revision=live.revision,
        final=live.is_final,
        automatic=live.automatic and _automatic(live.automatic),
    )


def _automatic(origin: Origin) -> AutomaticOrigin:
    return AutomaticOrigin(origin_time=format_time(origin.time_s), location=_location(origin))


def _location(origin: Origin) -> Location:
    errors = LocationUncertainty(
        horizontal=origin.ellipse.semi_major_km if origin.ellipse else None,
        vertical=origin.depth_uncertainty_km,
    )
    if (ellipse := origin.ellipse) and all(map(math.isfinite, ellipse)):
        errors.ellipse = Ellipse(
            semi_major_km=ellipse.semi_major_km,
            semi_minor_km=ellipse.semi_minor_km,
            azimuth_deg=ellipse.azimuth_deg,
        )
    return Location(
        latitude=origin.latitude,
        longitude=origin.longitude,
        depth=origin.depth_km,
        uncertainty=None if errors.horizontal is None and errors.vertical is None else errors,
    )
