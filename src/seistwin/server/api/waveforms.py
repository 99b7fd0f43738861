"""Samples as JSON."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from seistwin.core.errors import InputError
from seistwin.core.times import format_time
from seistwin.live.service import Service
from seistwin.live.shapes.common import Camel, Time, encoded
from seistwin.live.streams import Stream
from seistwin.live.world import World
from seistwin.pipeline.samples import Packet
from seistwin.server.api.errors import NotFound, TooLarge, problems
from seistwin.server.api.paging import EARLIEST_S, QueryTime
from seistwin.server.api.replies import reply
from seistwin.server.api.threads import QUERIES
from seistwin.synthesis.sampling import exact_rate, first_index_from, time_ns

MOST_SAMPLES, LONGEST_S, _USUAL_S = 500_000, 86400.0, 60.0

Flag = Literal["GAPS", "CLIPPED", "FLAT"]
ChannelId = Annotated[
    str,
    Field(
        pattern=r"^[\w-]*(\.[\w-]*){3}$",
        max_length=60,
        description="NET.STA.LOC.CHA",
        examples=["IU.ANMO.00.BHZ"],
    ),
]


class TimeRange(Camel):
    start_time: Time = Field(description="Of the first sample")
    end_time: Time = Field(description="When the sample after the last is due")
    duration: float = Field(description="Seconds")


class Quality(Camel):
    completeness: float = Field(description="The share of the samples that are not null")
    min_amplitude: int | None = None
    max_amplitude: int | None = None
    rms_amplitude: float | None = None
    mean_amplitude: float | None = None
    gaps: list[TimeRange]
    quality_flags: list[Flag]


class Processing(Camel):
    response_corrected: bool
    units_converted: bool
    filters: list[str]


class Waveform(Camel):
    id: str
    station_id: str
    channel: str = Field(description="NET.STA.LOC.CHA")
    time_range: TimeRange
    sample_rate: float
    sample_count: int
    samples: list[int | None] = Field(description="Evenly spaced; null where none has been delivered")
    units: Literal["counts"]
    quality: Quality
    processing: Processing


class WaveformQuery(BaseModel, extra="forbid"):
    channel: ChannelId
    start: QueryTime | None = Field(None, description="Included; a minute before the end if left out")
    end: QueryTime | None = Field(None, description="Not included; now if left out")


def indices_of(packet: Packet) -> range:
    first = round(packet.start_ns * exact_rate(packet.rate_hz) / 10**9)
    return range(first, first + len(packet.samples))


def _time_range(first: int, stop: int, rate_hz: float) -> TimeRange:
    start, end = (format_time(time_ns(each, rate_hz) / 10**9) for each in (first, stop))
    return TimeRange(start_time=start, end_time=end, duration=(stop - first) / rate_hz)


def waveform(stream: Stream, indices: range, packets: Sequence[Packet]) -> Waveform:
    """The packets lie within the indices, by time."""
    rate_hz, reached = stream.channel.sample_rate_hz, indices.start
    samples: list[int | None] = [None] * len(indices)
    holes = []
    for packet in packets:
        held = indices_of(packet)
        samples[held.start - indices.start : held.stop - indices.start] = packet.samples.tolist()
        holes.append((reached, held.start))
        reached = held.stop
    gaps = [_time_range(*hole, rate_hz) for hole in (*holes, (reached, indices.stop)) if hole[0] < hole[1]]
    quality = Quality(completeness=0.0, gaps=gaps, quality_flags=["GAPS"] if gaps else [])
    if packets:
        counts = np.concatenate([each.samples for each in packets], dtype=np.float64)
        quality.completeness = len(counts) / len(indices)
        quality.min_amplitude, quality.max_amplitude = lowest, highest = int(counts.min()), int(counts.max())
        quality.rms_amplitude = round(float(np.sqrt(np.square(counts).mean())), 3)
        quality.mean_amplitude = round(float(counts.mean()), 3)
        if max(-lowest, highest + 1) >= stream.channel.clip_counts:
            quality.quality_flags.append("CLIPPED")
        if lowest == highest and len(counts) >= 10:
            quality.quality_flags.append("FLAT")
    span = _time_range(indices.start, indices.stop, rate_hz)
    return Waveform(
        id=f"WF-{stream.id}-{span.start_time.replace('-', '').replace(':', '')}",
        station_id=stream.station.id,
        channel=stream.id,
        time_range=span,
        sample_rate=rate_hz,
        sample_count=len(samples),
        samples=samples,
        units="counts",
        quality=quality,
        processing=Processing(response_corrected=False, units_converted=False, filters=[]),
    )


def _window(world: World, query: WaveformQuery, now_s: float) -> bytes:
    if query.start and query.end and query.end <= query.start:
        raise InputError("The end does not come after the start. Give a later end.")
    end_s = min(query.end.timestamp(), now_s) if query.end else now_s
    start_s = max(query.start.timestamp() if query.start else end_s - _USUAL_S, EARLIEST_S)
    if not (epochs := list(world.streams(query.channel))):
        raise NotFound(f"There is no channel {query.channel}. /api/stations/NET.STA lists a station's.")
    epochs = [each for each in epochs if each.channel.start_s < end_s and each.channel.end_s > start_s]
    if not epochs or start_s >= end_s:
        raise NotFound(f"{query.channel} has recorded nothing in that window. Now is {format_time(now_s)}.")
    epochs.sort(key=lambda each: each.channel.start_s)
    start_s, end_s = max(start_s, epochs[0].channel.start_s), min(end_s, epochs[-1].channel.end_s)
    rate_hz = epochs[0].channel.sample_rate_hz
    if other := next((each.channel for each in epochs if each.channel.sample_rate_hz != rate_hz), None):
        raise InputError(
            f"The sample rate changes at {format_time(other.start_s)}. Ask for each side of that."
        )
    if end_s - start_s > (longest_s := min(MOST_SAMPLES / rate_hz, LONGEST_S)):
        raise TooLarge(
            f"A reply holds {MOST_SAMPLES:,} samples and a day at most, which here is {longest_s:g} s. "
            "Ask for less, or use /fdsnws/dataselect."
        )
    indices = range(first_index_from(start_s, rate_hz), first_index_from(end_s, rate_hz))
    packets = [packet for each in epochs for packet in world.delivered(each, start_s, end_s, now_s)]
    return encoded(waveform(epochs[0], indices, packets))


def router(service: Service) -> APIRouter:
    api = APIRouter(tags=["waveforms"])

    @api.get("/api/waveforms", response_model=Waveform, responses=problems(404, 413, 422))
    async def get_waveform(query: Annotated[WaveformQuery, Query()]) -> Response:
        """One channel up to now, in counts: at most 500,000 samples and one day."""
        return reply(await QUERIES.run(_window, service.world, query, service.clock.now_s()))

    return api
