"""A trace of a record section, from samples to what a screen can show. NaN stands for no sample."""

import math

import numpy as np

from seistwin.core.arrays import Floats
from seistwin.pipeline.filters import Butterworth, FilterKind

_FULL_SCALE = 1000
_SETTLING_CYCLES = 4  # of the low corner, before the window
_LEAST_SCALE = 15  # times the median size of the noise, whose peaks then fill about 40 %


def settling_s(low_hz: float) -> float:
    return _SETTLING_CYCLES / low_hz if low_hz else 0.0


def filtered(samples: Floats, rate_hz: float, low_hz: float, high_hz: float) -> Floats:
    """Causal, so that nothing shows before its onset. Each run between gaps starts from its first sample."""
    high_hz *= high_hz < rate_hz / 2
    if low_hz >= rate_hz / 2 or np.isnan(samples).all():
        return samples * np.nan
    if not low_hz:
        samples = samples - np.nanmedian(samples)
    if low_hz or high_hz:
        kind: FilterKind = "low-pass" if not low_hz else "band-pass" if high_hz else "high-pass"
        band = Butterworth(kind, low_hz or None, high_hz or None)
        edges = np.flatnonzero(np.diff(np.isfinite(samples), prepend=False, append=False))
        for first, stop in edges.reshape(-1, 2):
            offset = samples[first]
            samples[first:stop] = band.apply(samples[first:stop] - offset, rate_hz) + offset * (not low_hz)
    return samples


def scaled(samples: Floats, onset: int, eclipse: int) -> Floats:
    """To the peak before `eclipse`, when a stronger event comes. The noise before `onset` is kept small."""
    sizes = np.abs(samples)
    noise = sizes[:onset][np.isfinite(sizes[:onset])]
    peak = np.fmax.reduce(sizes[:eclipse], initial=_LEAST_SCALE * np.median(noise) if len(noise) else 0.0)
    return np.asarray(np.round(_FULL_SCALE * np.clip(samples / (peak or 1.0), -1, 1)))


def extremes(samples: Floats, step: int) -> list[list[int | None]]:
    """The least of each step, and the greatest."""
    starts = np.arange(0, len(samples), step)
    return [
        [None if math.isnan(each) else int(each) for each in extreme.reduceat(samples, starts).tolist()]
        for extreme in (np.fmin, np.fmax)
    ]
