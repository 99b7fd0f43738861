"""The spectrum of a channel's latest samples, as ground acceleration."""

import math
from typing import Annotated

import numpy as np
from fastapi import APIRouter, Query, Response
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import BaseModel, Field

from seistwin.core.arrays import Floats
from seistwin.core.times import format_time
from seistwin.earth.noise_models import PetersonNoise
from seistwin.live.service import Service
from seistwin.live.shapes.common import Time, encoded
from seistwin.network.model import Channel
from seistwin.server.api.errors import NotFound, problems
from seistwin.server.api.recordings import Recordings
from seistwin.server.api.replies import reply
from seistwin.server.api.threads import ANALYSES
from seistwin.server.api.waveforms import ChannelId
from seistwin.synthesis.sampling import first_index_from

_SEGMENT_S, _SEGMENT_SAMPLES = 600.0, (256, 120_000)
_SEGMENTS_A_WINDOW = 6
_LEAST_CYCLES = 6  # of the longest period, in a segment
_TOP_OF_RATE = 0.33  # so that smoothing stays clear of the anti-alias filter
_STEPS_AN_OCTAVE, _SMOOTHED_OCTAVES = 8, 0.5
_PETERSON_SHORTEST_S = 0.1


class NoiseQuery(BaseModel, extra="forbid"):
    channel: ChannelId


class NoiseSpectrum(BaseModel):
    """Powers are in dB relative to 1 (m/s²)²/Hz, one for each period."""

    channel: str
    start: Time
    end: Time
    segment_count: int = Field(description="Of those with no gap, over which the median is taken")
    periods_s: list[float]
    power_db: list[float | None] = Field(description="Null with no segment, or if the channel is flat")
    low_model_db: list[float | None] = Field(description="Peterson's, which begins at 0.1 s")
    high_model_db: list[float | None]


def _periods_s(rate_hz: float, length: int) -> Floats:
    shortest, longest = (
        _STEPS_AN_OCTAVE * math.log2(samples / rate_hz)
        for samples in (1 / _TOP_OF_RATE, length / _LEAST_CYCLES)
    )
    return 2 ** (np.arange(math.ceil(shortest), longest) / _STEPS_AN_OCTAVE)


def _power_db(segments: Floats, channel: Channel, periods_s: Floats) -> Floats:
    """After McNamara and Buland (2004). The median keeps an earthquake in a few segments out of it."""
    rate_hz, length = channel.sample_rate_hz, segments.shape[1]
    ramp, taper = np.linspace(-1, 1, length), np.hanning(length)
    level = segments - segments.mean(axis=1, keepdims=True)
    level -= np.outer(level @ ramp / (ramp @ ramp), ramp)
    frequencies_hz = np.fft.rfftfreq(length, 1 / rate_hz)[1:]
    counts_power = 2 * np.abs(np.fft.rfft(level * taper)[:, 1:]) ** 2 / (rate_hz * (taper @ taper))
    gain = np.abs(channel.response.counts_per_metre(frequencies_hz)) / (2 * np.pi * frequencies_hz) ** 2
    reach = 2 ** (_SMOOTHED_OCTAVES / 2)
    bands = np.searchsorted(frequencies_hz, np.outer(1 / periods_s, [1 / reach, reach]))
    with np.errstate(divide="ignore", invalid="ignore"):
        power = counts_power / gain**2
        return 10 * np.log10([np.median(power[:, first:stop].mean(axis=1)) for first, stop in bands])


def _listed(levels_db: Floats) -> list[float | None]:
    return [round(each, 1) if math.isfinite(each) else None for each in levels_db.tolist()]


def router(service: Service, recordings: Recordings) -> APIRouter:
    api = APIRouter(tags=["waveforms"])

    def spectrum(channel_id: str, now_s: float) -> bytes:
        epochs = service.world.streams(channel_id)
        if not (stream := next((e for e in epochs if e.channel.start_s <= now_s < e.channel.end_s), None)):
            raise NotFound(f"No channel {channel_id} is open. /api/stations/NET.STA lists a station's.")
        rate_hz = stream.channel.sample_rate_hz
        length = int(np.clip(_SEGMENT_S * rate_hz, *_SEGMENT_SAMPLES))
        stop = first_index_from(stream.frontier_s(now_s), rate_hz)
        indices = range(stop - _SEGMENTS_A_WINDOW * length, stop)
        segments = sliding_window_view(recordings.counts(stream, indices, now_s), length)[:: length // 2]
        segments, periods_s = segments[np.isfinite(segments).all(axis=1)], _periods_s(rate_hz, length)
        power_db = _power_db(segments, stream.channel, periods_s) if len(segments) else periods_s * np.nan
        low_db, high_db = (
            np.where(periods_s < _PETERSON_SHORTEST_S, np.nan, PetersonNoise(level).power_db(1 / periods_s))
            for level in (0, 1)
        )
        return encoded(
            NoiseSpectrum(
                channel=stream.id,
                start=format_time(indices.start / rate_hz),
                end=format_time((indices.stop - 1) / rate_hz),
                segment_count=len(segments),
                periods_s=[float(f"{each:.5g}") for each in periods_s],
                power_db=_listed(power_db),
                low_model_db=_listed(low_db),
                high_model_db=_listed(high_db),
            )
        )

    @api.get("/api/noise", response_model=NoiseSpectrum, responses=problems(404, 422))
    async def get_noise_spectrum(query: Annotated[NoiseQuery, Query()]) -> Response:
        """Of the last hour that was delivered, with the stated response removed."""
        return reply(await ANALYSES.run(spectrum, query.channel, service.clock.now_s()))

    return api
