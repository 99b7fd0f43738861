"""The late part of a long coda, made as ground noise is, so that a short window of it is cheap.

Long after the source has ended, a filtered noise under an envelope is as good as an envelope on a filtered
noise. That can be drawn in blocks of absolute time, in two bands for the reason that `noise` gives.
"""

import math
from functools import lru_cache

import numpy as np

from seistwin.core.arrays import Floats, compiled
from seistwin.core.curves import ramp
from seistwin.sources.source import Source
from seistwin.synthesis.noise import block_window, blocks_touching, overlap_add
from seistwin.synthesis.rendering import Renderer
from seistwin.synthesis.sampling import Canvas
from seistwin.synthesis.shaping import ENERGY_WIDTHS, FADING_SHARE, RISE_SQUARED
from seistwin.synthesis.waves import Wave

_LOW_BLOCK_S, _LOW_RATE_HZ, _HIGH_BLOCK_S = 640, 4.0, 40
_CROSSOVER_HZ = (0.6, 1.0)
_KNOT_S = 2  # the envelope is reckoned at these steps, and is straight between them
_SHOTS = 5  # that stand for the source's duration


def add_tail(canvas: Canvas, renderer: Renderer, wave: Wave, source: Source) -> None:
    is_split = wave.top_hz > _CROSSOVER_HZ[1]
    _add_band(canvas, renderer, wave, source, _LOW_BLOCK_S, _LOW_RATE_HZ, is_split)
    if is_split:
        _add_band(canvas, renderer, wave, source, _HIGH_BLOCK_S, canvas.rate_hz, is_split)


def _add_band(
    canvas: Canvas,
    renderer: Renderer,
    wave: Wave,
    source: Source,
    block_s: int,
    rate_hz: float,
    is_split: bool,
) -> None:
    onset_s, duration_s = source.event.time_s + wave.travel_time_s, source.history.duration_s
    span = canvas.span(rate_hz)
    first = max(span.start, math.floor((onset_s + (1 - FADING_SHARE) * wave.coda_length_s) * rate_hz))
    stop = min(span.stop, math.ceil((onset_s + wave.tail_length_s + duration_s) * rate_hz))
    if first >= stop:
        return
    window = block_window(round(block_s * rate_hz))
    blocks, hop = blocks_touching(window, first, stop - first)
    layer, layer_first = canvas.layer(rate_hz)
    shares = _shares(block_s, len(window) // 2 + 1, is_split)
    series = renderer.steady_coda(wave, source, block_s, blocks, len(window), shares)
    noise = np.zeros((len(layer), stop - first), np.float32)
    for samples, own in zip(noise, series, strict=True):
        overlap_add(samples, own, window, blocks.start * hop - first, hop)
    shape = wave.coda_width_s, wave.coda_decay_s, wave.coda_length_s, wave.tail_length_s, duration_s
    _add_enveloped(
        layer, first - layer_first, noise, first, round(_KNOT_S * rate_hz), rate_hz, onset_s, shape
    )


@lru_cache(maxsize=64)
def _shares(block_s: int, bins: int, is_split: bool) -> Floats:
    """The amplitude of each bin that belongs to the band. The two bands' powers add up to 1."""
    turn = np.pi / 2 * ramp(np.arange(bins) / block_s, *_CROSSOVER_HZ) * is_split
    shares = np.sin(turn) if block_s == _HIGH_BLOCK_S else np.cos(turn[: round(_CROSSOVER_HZ[1] * block_s)])
    shares[0] = 0
    return np.asarray(shares, np.float32)


@compiled
def _faded(time_s: float, length_s: float) -> float:
    x = min(max((1 - time_s / length_s) / FADING_SHARE, 0.0), 1.0)
    return x * x * x * (10 + x * (6 * x - 15))


@compiled
def _envelope(time_s: float, shape: tuple[float, float, float, float, float]) -> float:
    """That of `shaping.enveloped`, less the power that the head has, and spread over the source."""
    width_s, decay_s, head_s, length_s, duration_s = shape
    power = 0.0
    for shot in range(_SHOTS):
        age_s = max(time_s - (shot + 0.5) / _SHOTS * duration_s, 0.0)
        squared = (age_s / width_s) ** 2
        height = math.exp(-age_s / decay_s) * _faded(age_s, length_s) * squared / (squared + RISE_SQUARED)
        power += height**2 / (1 + squared) * max(1 - _faded(age_s, head_s) ** 2, 0.0)
    return math.sqrt(power / (_SHOTS * ENERGY_WIDTHS * width_s))


@compiled
def _add_enveloped(
    layer: Floats,
    offset: int,
    noise: Floats,
    first: int,
    step: int,
    rate_hz: float,
    onset_s: float,
    shape: tuple[float, float, float, float, float],
) -> None:
    count = noise.shape[1]
    gains, after = np.empty(count, np.float32), _envelope((first - first % step) / rate_hz - onset_s, shape)
    for knot in range(-(first % step), count, step):
        before, after = after, _envelope((first + knot + step) / rate_hz - onset_s, shape)
        slope = (after - before) / step
        for index in range(max(knot, 0), min(knot + step, count)):
            gains[np.uint64(index)] = before + slope * (index - knot)
    for row in range(len(noise)):
        target, source = layer[row, offset:], noise[row]
        for index in range(count):
            target[index] += gains[index] * source[index]
