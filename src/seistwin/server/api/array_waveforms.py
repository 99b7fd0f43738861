"""An array's samples with its geometry and responses: all that a client needs to compute FKs itself."""

import base64
import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Annotated

import numpy as np
from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from seistwin.core.errors import InputError
from seistwin.live.service import Service
from seistwin.live.shapes.common import Camel, encoded
from seistwin.live.world import World
from seistwin.network import response
from seistwin.network.model import Channel
from seistwin.pipeline.arrays.elements import counts_per_nm_s, polarity, upward
from seistwin.pipeline.arrays.geometry import offsets_km
from seistwin.pipeline.samples import Packet
from seistwin.pipeline.sites import Site
from seistwin.server.api.array_sites import arrays_of, element_streams
from seistwin.server.api.errors import NotFound, TooLarge, problems
from seistwin.server.api.paging import EARLIEST_S, QueryTime
from seistwin.server.api.replies import reply
from seistwin.server.api.threads import QUERIES

_LONGEST_S, _MOST_SAMPLES = 1800.0, 3_000_000
_FIRST_HZ, _PER_DECADE = 0.01, 48  # a cubic through these errs by some 1e-5


class Run(Camel):
    start_s: float = Field(description="POSIX seconds")
    counts: str = Field(description="Base64 of little-endian 32-bit integers, with no gap")


class Element(Camel):
    channel: str = Field(description="NET.STA.LOC.CHA")
    east_km: float = Field(description="From the array's reference point")
    north_km: float
    rate_hz: float
    upward: float = Field(description="-1 if the sensor points down, or else 1")
    response: int = Field(description="Its place in `responses`")
    runs: list[Run]


class ResponseCurve(Camel):
    """Counts for 1 nm/s, at `firstHz` times 10 to the power of n / `perDecade`."""

    first_hz: float
    per_decade: int
    real: list[float]
    imaginary: list[float]
    polarity: float = Field(description="The sign in the middle of the passband")


class ArrayWaveforms(Camel):
    elements: list[Element]
    responses: list[ResponseCurve]
    is_complete: bool = Field(description="False while more of the window may yet be delivered")


class SpanQuery(BaseModel, extra="forbid"):
    start: QueryTime
    end: QueryTime


@lru_cache(maxsize=256)
def _curve(of: response.Response, rate_hz: float) -> ResponseCurve:
    count = max(math.ceil(_PER_DECADE * math.log10(rate_hz / 2 / _FIRST_HZ)) + 2, 4)
    curve = counts_per_nm_s(of, _FIRST_HZ * 10 ** (np.arange(count) / _PER_DECADE))
    return ResponseCurve(
        first_hz=_FIRST_HZ,
        per_decade=_PER_DECADE,
        real=curve.real.tolist(),
        imaginary=curve.imag.tolist(),
        polarity=polarity(of),
    )


def array_waveforms(
    site: Site, channels: Mapping[str, Channel], packets: Mapping[str, Sequence[Packet]], is_complete: bool
) -> ArrayWaveforms:
    responses = list(dict.fromkeys(each.response for each in channels.values()))
    offsets = offsets_km(site, list(channels.values())).tolist()
    elements = [
        Element(
            channel=name,
            east_km=east_km,
            north_km=north_km,
            rate_hz=channel.sample_rate_hz,
            upward=upward(channel),
            response=responses.index(channel.response),
            runs=[
                Run(start_s=each.start_s, counts=base64.b64encode(each.samples.astype("<i4").data).decode())
                for each in packets[name]
            ],
        )
        for (name, channel), (east_km, north_km, _) in zip(channels.items(), offsets, strict=True)
    ]
    fastest_hz = max(each.rate_hz for each in elements)
    curves = [_curve(each, fastest_hz) for each in responses]
    return ArrayWaveforms(elements=elements, responses=curves, is_complete=is_complete)


def _delivered(world: World, array_id: str, query: SpanQuery, now_s: float) -> bytes:
    start_s, end_s = query.start.timestamp(), query.end.timestamp()
    if not EARLIEST_S <= start_s < end_s:
        raise InputError("Give a start after 1700, and an end after the start.")
    if (site := arrays_of(world).get(array_id.upper())) is None:
        known = ", ".join(arrays_of(world)) or "none"
        raise NotFound(f"There is no array {array_id[:40]!r}. The network has {known}.")
    if not (streams := element_streams(world, site, min((start_s + end_s) / 2, now_s))):
        raise NotFound(f"{site.id} has no vertical channel open in the middle of that window.")
    longest_s = min(_LONGEST_S, _MOST_SAMPLES / sum(each.channel.sample_rate_hz for each in streams))
    if end_s - start_s > longest_s:
        raise TooLarge(f"A reply holds {longest_s:.0f} s of this array at most. Ask for less.")
    packets = {each.id: world.delivered(each, start_s, end_s, now_s) for each in streams}
    is_complete = all(each.frontier_s(now_s) >= min(end_s, each.channel.end_s) for each in streams)
    return encoded(array_waveforms(site, {each.id: each.channel for each in streams}, packets, is_complete))


def router(service: Service) -> APIRouter:
    api = APIRouter(tags=["waveforms"])

    @api.get("/api/arrays/{id}/waveforms", response_model=ArrayWaveforms, responses=problems(404, 413, 422))
    async def get_array_waveforms(id: str, query: Annotated[SpanQuery, Query()]) -> Response:
        """What has been delivered of one vertical at each element. The id is NET.ARRAY."""
        return reply(await QUERIES.run(_delivered, service.world, id, query, service.clock.now_s()))

    return api
