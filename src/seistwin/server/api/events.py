"""The true events."""

from collections.abc import Sequence
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field

from seistwin.live.confidence import Confidence
from seistwin.live.service import Service
from seistwin.live.shapes.common import encoded
from seistwin.live.shapes.truth import TrueEvent, true_event
from seistwin.server.api.errors import NotFound, problems
from seistwin.server.api.event_search import EventQuery, search
from seistwin.server.api.paging import EARLIEST_S, PAGED, paged
from seistwin.server.api.replies import array_of, reply
from seistwin.server.api.threads import QUERIES
from seistwin.sources.event import Event

_EVENTS_A_TURN = 20


class ModelledDetection(BaseModel):
    station_id: str
    distance_km: float
    azimuth_deg: float = Field(description="From the event to the station")
    travel_time_s: float
    amplitude_nm: float
    peak_acceleration_m_s2: float
    frequency_hz: float
    snr: float = Field(description="A plain RMS ratio in the best detection band")
    first_motion: Literal["up", "down"]
    quality: Literal["excellent", "good", "fair", "poor"]


class TrueEventDetail(TrueEvent):
    detections: list[ModelledDetection]


def router(service: Service, confidence: Confidence) -> APIRouter:
    api, world = APIRouter(tags=["truth"]), service.world

    def written(events: Sequence[Event]) -> list[bytes]:
        return [encoded(each) for each in map(true_event, events, confidence.of(events))]

    def past_event(id: str) -> Event:
        now_s, event = service.clock.now_s(), world.event(id)
        if event is None or not EARLIEST_S <= event.time_s <= now_s:
            raise NotFound(f"No event {id[:80]!r} has happened. /api/events lists those that have.")
        return event

    def detections(event: Event) -> list[ModelledDetection]:
        return [ModelledDetection(**each._asdict()) for each in world.detections(event)]

    @api.get("/api/events", response_model=list[TrueEvent], responses=PAGED)
    async def list_events(request: Request, query: Annotated[EventQuery, Query()]) -> Response:
        """Newest first, up to now. Follow the Link header even after an empty page."""
        events, last = await search(world, query, service.clock.now_s())
        rows: list[bytes] = []
        for first in range(0, len(events), _EVENTS_A_TURN):
            rows += await QUERIES.run(written, events[first : first + _EVENTS_A_TURN])
        return paged(request, array_of(rows), last)

    @api.get("/api/events/{id}", response_model=TrueEventDetail, responses=problems(404, 422))
    async def get_event(id: str) -> Response:
        def body() -> bytes:
            event = past_event(id)
            brief = true_event(event, *confidence.of([event]))
            return encoded(TrueEventDetail(**dict(brief), detections=detections(event)))

        return reply(await QUERIES.run(body))

    @api.get(
        "/api/events/{id}/detections", response_model=list[ModelledDetection], responses=problems(404, 422)
    )
    async def list_modelled_detections(id: str) -> Response:
        """What the event does at each station, by the model. The pipeline's are /api/signal-detections."""
        return reply(await QUERIES.run(lambda: array_of(map(encoded, detections(past_event(id))))))

    return api
