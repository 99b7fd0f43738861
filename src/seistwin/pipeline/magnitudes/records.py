"""A window of one channel, as a standard seismograph would have drawn it or as a spectrum."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from seistwin.core.arrays import Complexes, Floats
from seistwin.core.cache import ByteCache
from seistwin.core.curves import ramp
from seistwin.core.times import Span
from seistwin.network.instruments import standard_response
from seistwin.network.model import Channel
from seistwin.network.response import Response
from seistwin.pipeline.samples import Packet

TOP_OF_RATE = 0.4  # anti-alias filters are flat to about here
_WATER_LEVEL = 1e-3
_LEAST_CLIPPED_RANGE, _LEAST_CLIPPED_STEP = 500, 5  # in counts; rounding alone flattens smaller crests
_LEAST_SWING_COUNTS, _LEAST_DIGITISER_GAIN = 0.5, 1e3
_FULL_SCALE_SHARES = (0.9, 1.05)

_transfers: ByteCache[Complexes] = ByteCache(32 * 2**20)


class Seismograph(NamedTuple):
    """A standard one, with third-order Butterworth slopes at `low_hz` and `high_hz` if they are set."""

    name: str
    low_hz: float = 0.0
    high_hz: float = math.inf

    def response(self, frequencies_hz: Floats) -> Complexes:
        response = standard_response(self.name).counts_per_metre(frequencies_hz)
        if self.low_hz:
            response *= _low_pass(self.low_hz / (1j * np.maximum(frequencies_hz, 1e-9)))
        return response * _low_pass(1j * frequencies_hz / self.high_hz)

    def gain(self, period_s: float) -> float:
        log_periods, log_gains = _gain_curve(self)
        return math.exp(np.interp(math.log(period_s), log_periods, log_gains))


class Record(NamedTuple):
    """Samples without a gap: counts, or after `as_drawn_by` nanometres."""

    start_s: float
    rate_hz: float
    samples: NDArray[Any]
    response: Response

    @property
    def span(self) -> Span:
        return Span(self.start_s, self.start_s + len(self.samples) / self.rate_hz)

    def cut(self, span: Span) -> "Record":
        first, stop = (max(math.ceil((each - self.start_s) * self.rate_hz), 0) for each in span)
        return Record(
            self.start_s + first / self.rate_hz, self.rate_hz, self.samples[first:stop], self.response
        )

    def thinned(self, least_rate_hz: float) -> "Record":
        """By means of blocks, whose zeros lie on the frequencies that fold to the longest periods."""
        factor = int(self.rate_hz / least_rate_hz)
        if factor < 2:
            return self
        blocks = self.samples[: len(self.samples) // factor * factor].reshape(-1, factor)
        start_s = self.start_s + (factor - 1) / 2 / self.rate_hz
        return Record(start_s, self.rate_hz / factor, blocks.mean(axis=1), self.response)

    def as_drawn_by(self, seismographs: Sequence[Seismograph], taper_s: float) -> list["Record"]:
        count, taper_count = len(self.samples), round(taper_s * self.rate_hz)
        size = _padded(count + 2 * taper_count)
        spectrum = fft.rfft(_tapered(self.samples, taper_count, taper_count), size)
        transfers = (_transfer(self.response, each, self.rate_hz, size) for each in seismographs)
        return [self._replace(samples=fft.irfft(spectrum * each, size)[:count]) for each in transfers]

    def power_in(self, low_hz: float, high_hz: float) -> "Record":
        """The square of the counts in a band."""
        count, taper_count = len(self.samples), round(3 * self.rate_hz / low_hz)
        size = _padded(count + taper_count)
        spectrum = fft.rfft(_tapered(self.samples, taper_count, taper_count), size)
        spectrum *= _band(low_hz / self.rate_hz, high_hz / self.rate_hz, size)
        return self._replace(samples=fft.irfft(spectrum, size)[:count] ** 2)

    def energy_in_bands(self, edges_hz: Floats, rise_s: float) -> Floats:
        """The mean squared Fourier amplitude of displacement in each, in (m s)^2."""
        count = len(self.samples)
        size = _padded(max(count, math.ceil(self.rate_hz / (edges_hz[1] - edges_hz[0]))))
        spectrum = fft.rfft(_tapered(self.samples, round(rise_s * self.rate_hz), count // 6), size)
        spectrum *= _transfer(self.response, None, self.rate_hz, size)
        edges = np.ceil(edges_hz * size / self.rate_hz).astype(int)
        energy = np.square(np.abs(spectrum[: edges[-1]]), dtype=float)
        return np.asarray(np.add.reduceat(energy, edges[:-1]) / np.diff(edges) / self.rate_hz**2)


def record_of(packets: Sequence[Packet], channel: Channel, signal: Span, least_end_s: float) -> Record | None:
    """The unbroken run of packets that holds the signal, unless it is dead or clipped there.

    The last run may end as early as `least_end_s`.
    """
    runs: list[list[Packet]] = []
    for packet in packets:
        last = runs[-1][-1] if runs else None
        if last and last.rate_hz == packet.rate_hz and abs(last.end_s - packet.start_s) * last.rate_hz < 0.5:
            runs[-1].append(packet)
        else:
            runs.append([packet])
    for run in runs:
        needed = Span(signal.start_s, min(least_end_s, signal.end_s)) if run is runs[-1] else signal
        if Span(run[0].start_s, run[-1].end_s).holds(needed):
            samples = np.concatenate([each.samples for each in run]) if len(run) > 1 else run[0].samples
            record = Record(run[0].start_s, run[0].rate_hz, samples, channel.response)
            is_sound = _is_sound(record.cut(signal).samples, channel.clip_counts)
            return record if is_sound and are_counts(samples, channel.response) else None
    return None


def are_counts(samples: NDArray[Any], response: Response) -> bool:
    """False if a digitiser's response has been removed already, which leaves swings far under one count."""
    if samples.dtype.kind != "f" or not len(samples) or not 0 < np.ptp(samples) < _LEAST_SWING_COUNTS:
        return True
    return bool(abs(response.counts_per_unit(np.ones(1))[0]) < _LEAST_DIGITISER_GAIN)


def _is_sound(counts: NDArray[Any], clip_counts: int) -> bool:
    if not len(counts):
        return False
    low, high = counts.min(), counts.max()
    # Metadata give the full scale only roughly, so a record that goes well beyond it has a larger one.
    share = max(-float(low), float(high)) / clip_counts
    if low == high or _FULL_SCALE_SHARES[0] < share < _FULL_SCALE_SHARES[1]:
        return False
    if float(high) - float(low) < _LEAST_CLIPPED_RANGE:
        return True
    for extreme in (low, high):
        at = np.flatnonzero(counts == extreme)
        if len(at) >= 3:
            beside = counts.take(np.concatenate([at - 1, at + 1]), mode="clip").astype(float)
            if np.abs(beside - extreme).max() >= _LEAST_CLIPPED_STEP:
                return False
    return True


@lru_cache(maxsize=4096)
def lowest_usable_hz(response: Response) -> float:
    """Where the sensor has fallen 30 dB below its pass band."""
    frequencies_hz = np.geomspace(1e-3, 10, 81)
    gains = np.abs(response.counts_per_unit(frequencies_hz))
    return float(frequencies_hz[np.argmax(gains > 0.03 * gains.max())])


def _padded(count: int) -> int:
    """Few sizes, so that responses are seldom evaluated."""
    power = 1 << max(count - 1, 15).bit_length()
    return power * 3 // 4 if count <= power * 3 // 4 else power


def _tapered(samples: NDArray[Any], rise_count: int, fall_count: int) -> Floats:
    """Less the line through the means of its halves, with cosine ends."""
    count, half = len(samples), max(len(samples) // 2, 1)
    values = samples.astype(float)
    early, late = values[:half].sum() / half, values[-half:].sum() / half
    values -= early + (late - early) / max(count - half, 1) * (np.arange(count) - (half - 1) / 2)
    rise_count, fall_count = min(rise_count, half), min(fall_count, half)
    values[:rise_count] *= _rise(rise_count)
    values[count - fall_count :] *= _rise(fall_count)[::-1]
    return values


@lru_cache(maxsize=256)
def _rise(count: int) -> Floats:
    return np.sin(np.pi / 2 * (np.arange(count) + 0.5) / max(count, 1)) ** 2


@lru_cache(maxsize=32)
def _band(low: float, high: float, size: int) -> Floats:
    """With soft edges. Frequencies are in cycles a sample."""
    frequencies = fft.rfftfreq(size)
    return ramp(frequencies, 0.75 * low, 1.25 * low) * (1 - ramp(frequencies, 0.85 * high, 1.15 * high))


def _low_pass(s: Complexes) -> Complexes:
    return np.asarray(1 / ((1 + s) * (1 + s + s * s)))


@lru_cache(maxsize=16)
def _gain_curve(seismograph: Seismograph) -> tuple[Floats, Floats]:
    periods_s = np.geomspace(0.01, 100, 400)
    return np.log(periods_s), np.log(np.abs(seismograph.response(1 / periods_s)))


def _transfer(response: Response, seismograph: Seismograph | None, rate_hz: float, size: int) -> Complexes:
    """From counts to a seismograph's nanometres, or to metres of ground displacement."""
    key = (response, seismograph, rate_hz, size)
    if (transfer := _transfers.get(key)) is not None:
        return transfer
    frequencies_hz = fft.rfftfreq(size, 1 / rate_hz)
    own, displacement = response.counts_per_unit(frequencies_hz), response.counts_per_metre(frequencies_hz)
    usable = np.abs(own) > _WATER_LEVEL * np.abs(own).max()
    usable[0] = False
    transfer = np.divide(1, displacement, out=np.zeros_like(displacement), where=usable)
    if seismograph:
        passed = 1 - ramp(frequencies_hz / rate_hz, TOP_OF_RATE, 0.47)
        transfer *= 1e9 * passed * seismograph.response(frequencies_hz)
    return _transfers.put(key, transfer, transfer.nbytes)
