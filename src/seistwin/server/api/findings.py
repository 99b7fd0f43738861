"""What the pipeline found, and how that compares with the truth."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field
from pydantic_core import to_json

from seistwin.live.service import Service
from seistwin.live.shapes.bulletin import BulletinEvent, bulletin_event
from seistwin.live.shapes.common import Time, encoded
from seistwin.live.shapes.detection import SignalDetection, signal_detection
from seistwin.server.api.errors import NotFound, problems
from seistwin.server.api.paging import PAGED, Page, paged
from seistwin.server.api.replies import array_of, reply
from seistwin.server.api.threads import STORE

_FIGURES = ("precision", "recall", "median_error_km", "ellipse_coverage")


class DetectionQuery(Page):
    station: str | None = Field(None, max_length=40, description="NET.STA")
    event: str | None = Field(None, max_length=100, description="The id of an event of the bulletin")


class BulletinQuery(Page):
    final: bool | None = None


class Score(BaseModel, extra="allow"):
    """The document of `seistwin score`. An undefined figure is null, with its reason in `missing`."""

    start: Time | None = None
    end: Time | None = None
    precision: float | None
    recall: float | None
    median_error_km: float | None
    ellipse_coverage: float | None
    missing: dict[str, str]
    pipeline: Literal["off", "starting"] | None = Field(None, description="Only while there is no score")


def router(service: Service) -> APIRouter:
    api, store, pipeline = APIRouter(tags=["pipeline"]), service.store, service.pipeline

    @api.get("/api/signal-detections", response_model=list[SignalDetection], responses=PAGED | problems(503))
    async def list_signal_detections(request: Request, query: Annotated[DetectionQuery, Query()]) -> Response:
        """Newest first."""

        def listed() -> Response:
            start_s, end_s = query.span_s(service.clock.now_s())
            found = store.detections(
                start_s=start_s,
                end_s=end_s,
                station_id=query.station and query.station.upper(),
                event_id=query.event,
                limit=query.limit + 1,
                before=query.before,
            )
            body = array_of(encoded(signal_detection(each)) for each in found[: query.limit])
            return paged(
                request, body, query.next_after([(each.pick.time_s, each.pick.id) for each in found])
            )

        await pipeline.caught_up()
        return await STORE.run(listed)

    @api.get("/api/signal-detections/{id}", response_model=SignalDetection, responses=problems(404, 422, 503))
    async def get_signal_detection(id: str) -> Response:
        await pipeline.caught_up()
        if (found := await STORE.run(store.detection, id)) is None:
            raise NotFound(f"There is no signal detection {id[:100]!r}.")
        return reply(encoded(signal_detection(found)))

    @api.get("/api/bulletin", response_model=list[BulletinEvent], responses=PAGED | problems(503))
    async def list_bulletin(request: Request, query: Annotated[BulletinQuery, Query()]) -> Response:
        """The latest revision of each event, newest first."""

        def listed() -> Response:
            start_s, end_s = query.span_s(service.clock.now_s())
            found = store.events(
                start_s=start_s, end_s=end_s, is_final=query.final, limit=query.limit + 1, before=query.before
            )
            body = array_of(encoded(bulletin_event(each)) for each in found[: query.limit])
            return paged(
                request, body, query.next_after([(e.event.origin.time_s, e.event.id) for e in found])
            )

        await pipeline.caught_up()
        return await STORE.run(listed)

    @api.get("/api/bulletin/{id}", response_model=BulletinEvent, responses=problems(404, 422, 503))
    async def get_bulletin_event(id: str) -> Response:
        await pipeline.caught_up()
        if (found := await STORE.run(store.event, id)) is None:
            raise NotFound(f"The bulletin has no event {id[:100]!r}. It may have been retracted.")
        return reply(encoded(bulletin_event(found)))

    @api.get("/api/score", response_model=Score)
    async def get_score() -> Response:
        await pipeline.caught_up()
        reason = "nothing has been scored yet" if pipeline.is_on else "the pipeline is off"
        unscored: dict[str, object] = {**dict.fromkeys(_FIGURES), "missing": dict.fromkeys(_FIGURES, reason)}
        unscored["pipeline"] = "starting" if pipeline.is_on else "off"
        return reply(to_json(pipeline.score or unscored, inf_nan_mode="null"))

    return api
