"""An event's traces by distance, filtered and reduced to what a screen can show, with the true arrivals."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field, model_validator

from seistwin.core.times import format_time
from seistwin.live.service import Service
from seistwin.live.shapes.common import Time, encoded
from seistwin.live.world import World
from seistwin.pipeline.model import BulletinEvent
from seistwin.server.api import section_layout as layout
from seistwin.server.api.errors import NotFound, problems
from seistwin.server.api.paging import EARLIEST_S
from seistwin.server.api.recordings import Recordings
from seistwin.server.api.replies import reply
from seistwin.server.api.section_layout import Component, Focus, Row
from seistwin.server.api.section_samples import extremes, filtered, scaled, settling_s
from seistwin.server.api.threads import ANALYSES, STORE
from seistwin.sources.event import Event
from seistwin.synthesis.records import Arrival
from seistwin.synthesis.sampling import first_index_from

_MOST_SAMPLES = 8_000_000


class SectionQuery(BaseModel, extra="forbid", allow_inf_nan=False):
    event: str = Field(max_length=100, description="The id of a true event, or of one of the bulletin")
    component: Component = Field("Z", description="R is radial and T transverse")
    align: Literal["origin", "P"] = Field("origin", description="What each trace's times are counted from")
    start_s: float | None = Field(None, ge=-600, le=7200, description="By default to suit the event")
    end_s: float | None = Field(None, ge=-600, le=7200)
    low_hz: float | None = Field(
        None, ge=0, le=100, description="0 for no corner; by default to suit the event"
    )
    high_hz: float | None = Field(None, ge=0, le=1000)
    traces: int = Field(24, ge=1, le=40, description="At most so many, besides `station`")
    columns: int = Field(1000, ge=10, le=2000, description="At most so many values in a trace")
    station: str | None = Field(None, max_length=40, description="NET.STA, to be shown in any case")

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if (self.start_s is None) != (self.end_s is None) or (self.low_hz is None) != (self.high_hz is None):
            raise ValueError("give start_s with end_s, and low_hz with high_hz")
        if self.start_s is not None and self.end_s is not None and self.end_s <= self.start_s:
            raise ValueError("the end does not come after the start; give a later end_s")
        if any(0 < (each or 0) < 0.005 for each in (self.low_hz, self.high_hz)):
            raise ValueError("a corner is below 0.005 Hz; give a higher one, or 0 for none")
        if self.low_hz and self.high_hz and self.high_hz <= self.low_hz:
            raise ValueError("high_hz is not above low_hz; put the lower corner first")
        return self


class TrueArrival(BaseModel):
    event_id: str
    phase: str
    time_s: float = Field(description="After the trace's zero")
    snr: float


class SectionTrace(BaseModel):
    station_id: str
    array: str | None = None
    channel_ids: list[str]
    distance_deg: float
    azimuth_deg: float = Field(description="From the event to the station")
    zero_s: float = Field(description="From the origin time to the trace's zero")
    start_s: float = Field(description="Of the first value, after the zero")
    step_s: float
    delivered_s: float = Field(description="Nothing has come yet from this time on")
    lows: list[int | None] = Field(description="The least sample of each step; full scale is 1000")
    highs: list[int | None] = Field(description="Null in a gap, or if the band is beyond the sample rate")
    arrivals: list[TrueArrival] = Field(
        description="Up to now: the event's own, and other events' clear ones"
    )


class RecordSection(BaseModel):
    origin_time: Time
    align: Literal["origin", "P"]
    start_s: float
    end_s: float
    low_hz: float
    high_hz: float
    traces: list[SectionTrace]


class _Plan(NamedTuple):
    """The section, as yet without traces, and for each of them its row and its zero."""

    section: RecordSection
    focus: Focus
    rows: list[tuple[Row, float]]
    arrivals: Sequence[Arrival]


def _focus(event: Event | BulletinEvent) -> Focus:
    if isinstance(event, Event):
        place = event.latitude, event.longitude, event.depth_km
        return Focus(event.id or "", event.time_s, *place, event.magnitude, truth=event)
    origin, magnitude = event.origin, event.magnitudes[0].value if event.magnitudes else 0.0
    picked_ids = frozenset(each.pick.station_id for each in origin.associations)
    place = origin.latitude, origin.longitude, origin.depth_km or 0.0
    return Focus(event.id, origin.time_s, *place, magnitude, picked_ids=picked_ids)


def _plan(world: World, focus: Focus, rows: Sequence[Row], query: SectionQuery, now_s: float) -> _Plan:
    own = world.arrivals([focus.truth], [row.station for row in rows]) if focus.truth and rows else []
    low_hz, high_hz = layout.usual_band_hz(focus, rows)
    if query.low_hz is not None and query.high_hz is not None:
        low_hz, high_hz = query.low_hz, query.high_hz
    start_s, end_s = layout.usual_window_s(rows, own, low_hz)
    zeros_s = [0.0] * len(rows)
    if query.align == "P":
        start_s, end_s = layout.usual_window_about_p_s(rows)
        onsets = [(f"{e.network}.{e.station}", e.travel_time_s) for e in own if e.first_motion]
        zeros_s = [min((t for id, t in onsets if id == row.station.id), default=row.p_s) for row in rows]
    if query.start_s is not None and query.end_s is not None:
        start_s, end_s = query.start_s, query.end_s
    span_s = focus.time_s + start_s, min(focus.time_s + max(zeros_s, default=0) + end_s, now_s)
    others = layout.other_arrivals(world, focus, rows, span_s) if rows else []
    read_s = end_s - start_s + settling_s(low_hz)
    every = math.ceil(read_s * sum(row.rate_hz * len(row.weights) for row in rows) / _MOST_SAMPLES)
    kept = [
        pair
        for n, pair in enumerate(zip(rows, zeros_s, strict=True))
        if n % every == 0 or pair[0].station.id == query.station
    ]
    section = RecordSection(
        origin_time=format_time(focus.time_s),
        align=query.align,
        start_s=start_s,
        end_s=end_s,
        low_hz=low_hz,
        high_hz=high_hz,
        traces=[],
    )
    return _Plan(section, focus, kept, [each for each in (*own, *others) if each.time_s <= now_s])


def _eclipse_s(arrivals: Sequence[TrueArrival], event_id: str) -> float | None:
    """When a stronger event follows this one's onset."""
    own = [each for each in arrivals if each.event_id == event_id]
    onset_s, snr = min((e.time_s for e in own), default=math.inf), max((e.snr for e in own), default=0.0)
    return min((each.time_s for each in arrivals if each.time_s > onset_s and each.snr > snr), default=None)


def _trace(
    world: World, recordings: Recordings, plan: _Plan, row: Row, zero_s: float, columns: int, now_s: float
) -> SectionTrace:
    section, station, rate_hz, at_s = plan.section, row.station, row.rate_hz, plan.focus.time_s + zero_s
    streams = [each for each in world.link(station.id).streams if each.channel in row.weights]
    delivered_s = min(each.frontier_s(now_s) for each in streams) - at_s
    arrivals = [
        TrueArrival(event_id=e.event_id, phase=e.phase, time_s=round(e.time_s - at_s, 3), snr=round(e.snr, 2))
        for e in plan.arrivals
        if f"{e.network}.{e.station}" == station.id and section.start_s <= e.time_s - at_s < section.end_s
    ]
    lead = first_index_from(at_s + section.start_s - settling_s(section.low_hz), rate_hz)
    first = first_index_from(at_s + section.start_s, rate_hz)

    def count_before(time_s: float) -> int:
        return max(first_index_from(at_s + min(time_s, section.end_s), rate_hz) - first, 0)

    indices = range(lead, first + count_before(delivered_s))
    parts = [row.weights[each.channel] * recordings.counts(each, indices, now_s) for each in streams]
    samples = filtered(np.sum(parts, axis=0), rate_hz, section.low_hz, section.high_hz)[first - lead :]
    eclipse_s = _eclipse_s(arrivals, plan.focus.id) or section.end_s
    step = max(math.ceil(count_before(section.end_s) / columns), 1)
    lows, highs = extremes(scaled(samples, count_before(row.p_s - zero_s), count_before(eclipse_s)), step)
    return SectionTrace(
        station_id=station.id,
        array=station.array,
        channel_ids=[each.id for each in streams],
        distance_deg=row.distance_deg,
        azimuth_deg=row.azimuth_deg,
        zero_s=zero_s,
        start_s=(first + (step - 1) / 2) / rate_hz - at_s,
        step_s=step / rate_hz,
        delivered_s=delivered_s,
        lows=lows,
        highs=highs,
        arrivals=arrivals,
    )


def router(service: Service, recordings: Recordings) -> APIRouter:
    api, world = APIRouter(tags=["waveforms"]), service.world

    spread_rows = lru_cache(maxsize=16)(layout.spread_rows)  # zooming asks for the same stations again

    def planned(event: Event | BulletinEvent, query: SectionQuery, now_s: float) -> _Plan:
        focus = _focus(event)
        rows = spread_rows(world, focus, query.component, query.traces)
        rows = layout.with_station(world, focus, query.component, rows, query.station)
        return _plan(world, focus, rows, query, now_s)

    async def event_of(id: str, now_s: float) -> Event | BulletinEvent:
        if (event := await ANALYSES.run(world.event, id)) and EARLIEST_S <= event.time_s <= now_s:
            return event
        if found := await STORE.run(service.store.event, id):
            return found.event
        raise NotFound(
            f"No event {id!r} has happened or is in the bulletin. /api/events lists the true ones."
        )

    @api.get("/api/record-section", response_model=RecordSection, responses=problems(404, 422, 503))
    async def get_record_section(request: Request, query: Annotated[SectionQuery, Query()]) -> Response:
        """Stations spread over distance, one for an array; fewer if they would pass 8 million samples."""
        now_s = service.clock.now_s()
        query.station = query.station and query.station.upper()
        plan = await ANALYSES.run(planned, await event_of(query.event, now_s), query, now_s)
        for row, zero_s in plan.rows:
            if await request.is_disconnected():  # as after a further zoom
                break
            trace = await ANALYSES.run(_trace, world, recordings, plan, row, zero_s, query.columns, now_s)
            plan.section.traces.append(trace)
        return reply(await ANALYSES.run(encoded, plan.section))

    return api
