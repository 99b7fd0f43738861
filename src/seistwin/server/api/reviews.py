"""An analyst's azimuth and slowness for a detection, and the relocation that follows."""

from typing import Annotated, Literal, Self

from fastapi import APIRouter, Response
from pydantic import BaseModel, BeforeValidator, Field, model_validator
from pydantic.alias_generators import to_camel

from seistwin.core.errors import InputError
from seistwin.core.times import UtcTime, format_time
from seistwin.live.model import Review, Reviewed
from seistwin.live.service import Service
from seistwin.live.shapes.bulletin import BulletinEvent, bulletin_event
from seistwin.live.shapes.common import Camel, encoded, finite
from seistwin.live.shapes.detection import SignalDetection, signal_detection
from seistwin.pipeline.model import Pick
from seistwin.server.api.errors import NotFound, problems
from seistwin.server.api.paging import EARLIEST_S
from seistwin.server.api.replies import reply
from seistwin.server.api.threads import STORE

_AZIMUTH_ERROR_DEG, _SLOWNESS_ERROR_S_PER_DEG = 5.0, 1.0
_SLOWEST_S_PER_DEG = 500.0  # slower than sound in air
_PATH = "/api/signal-detections/{id}/review"


def _text(value: object) -> object:
    if not isinstance(value, str) or len(value) > 100:
        raise ValueError("it is to be a time such as 2024-03-14T00:05:27Z")
    return value


class _Asked(BaseModel, alias_generator=to_camel, extra="forbid", allow_inf_nan=False, strict=True):
    pass


class AskedAzimuth(_Asked):
    value: float = Field(ge=0, le=360, description="Clockwise from north, from the station to the source")
    uncertainty: float | None = Field(
        None, gt=0, le=180, description=f"By default the automatic one, or else {_AZIMUTH_ERROR_DEG:g}"
    )
    units: Literal["deg"] = "deg"


class AskedSlowness(_Asked):
    value: float = Field(ge=0, le=_SLOWEST_S_PER_DEG)
    uncertainty: float | None = Field(
        None,
        gt=0,
        le=_SLOWEST_S_PER_DEG,
        description=f"By default the automatic one, or else {_SLOWNESS_ERROR_S_PER_DEG:g}",
    )
    units: Literal["s/deg"] = "s/deg"


class AskedBand(_Asked):
    low: float = Field(gt=0)
    high: float = Field(gt=0, le=10_000)
    units: Literal["Hz"] = "Hz"

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.low >= self.high:
            raise ValueError("low is to be below high")
        return self


class AskedWindow(_Asked):
    start: Annotated[UtcTime, BeforeValidator(_text)]
    length_s: float = Field(gt=0, le=3600)


class AskedReview(_Asked):
    """The F statistic, band and window are kept as a record of how it was measured."""

    azimuth: AskedAzimuth
    slowness: AskedSlowness
    fstat: float | None = Field(None, ge=0)
    frequency_band: AskedBand | None = None
    window: AskedWindow | None = None


class ReviewOutcome(Camel):
    detection: SignalDetection
    event: BulletinEvent | None = Field(None, description="The one that the detection is in, relocated")


def _review(asked: AskedReview, pick: Pick, now_s: float) -> Review:
    azimuth, slowness, band, window = asked.azimuth, asked.slowness, asked.frequency_band, asked.window
    if window and not EARLIEST_S <= window.start.timestamp() <= now_s:
        raise InputError(f"window.start: it is to be from 1700 to the twin's now, {format_time(now_s)}")
    return Review(
        now_s,
        azimuth.value % 360,
        azimuth.uncertainty or finite(pick.back_azimuth_uncertainty_deg) or _AZIMUTH_ERROR_DEG,
        slowness.value,
        slowness.uncertainty or finite(pick.slowness_uncertainty_s_per_deg) or _SLOWNESS_ERROR_S_PER_DEG,
        asked.fstat,
        *((band.low, band.high) if band else (None, None)),
        *((window.start.timestamp(), window.length_s) if window else (None, None)),
    )


def _absent(id: str) -> NotFound:
    return NotFound(f"There is no signal detection {id[:100]!r}.")


def _outcome(id: str, done: Reviewed | None) -> Response:
    if done is None:
        raise _absent(id)
    event = done.event and bulletin_event(done.event)
    return reply(encoded(ReviewOutcome(detection=signal_detection(done.detection), event=event)))


def router(service: Service) -> APIRouter:
    api, keeper, refusals = APIRouter(tags=["pipeline"]), service.keeper, problems(404, 422, 503)

    @api.put(_PATH, response_model=ReviewOutcome, responses=refusals)
    async def review_signal_detection(id: str, asked: AskedReview) -> Response:
        """It replaces an earlier review, and the automatic measurement is kept. The reply is durable."""
        await keeper.flush()  # a pick is told of before it is stored
        keeper.check()
        if (found := await STORE.run(service.store.detection, id)) is None:
            raise _absent(id)
        return _outcome(id, await keeper.review(id, _review(asked, found.pick, service.clock.now_s())))

    @api.delete(_PATH, response_model=ReviewOutcome, responses=refusals)
    async def withdraw_review(id: str) -> Response:
        """An event with no review left has its automatic origin again."""
        await keeper.flush()
        return _outcome(id, await keeper.review(id, None))

    return api
