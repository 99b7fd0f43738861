"""From triggers to timed and typed onsets, on one trace or on three components."""

import math
from collections import deque
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from seistwin.core.arrays import Floats, Integers
from seistwin.pipeline.detection import kernels
from seistwin.pipeline.detection.levels import HORIZONTAL, VERTICAL
from seistwin.pipeline.detection.phases import Context, Look, chance_of_p
from seistwin.pipeline.detection.settings import DetectorSettings
from seistwin.pipeline.detection.trigger import Firing, Trigger
from seistwin.pipeline.filters import Butterworth

SIGNAL_S, NOISE_S = 5.0, (10.0, 1.0)  # the windows of the SNR: after the onset, and from and to before it
_S_RISE = 3.0  # of energy, over the coda
_S_AHEAD_S, _S_BEHIND_S = (1.0, 3.0), 8.0
_CLEAR_RATIO = 4.0  # of energy: a band with less adds more noise than signal
_DELAY_CYCLES = 0.22  # of the top corner: the group delay of a second-order low-pass
# How far back a weak P is sought, and the least rise and evidence that it needs.
_HERALD_S, _HERALD_RATIO, _HERALD_LOG_ODDS = 5.0, 1.8, 7.0
_HERALD_NOISE_CYCLES = 8.0  # of the low corner: the least noise against which it can be judged
_S_SHARE, _S_LEAP = -0.5, 4.6  # as in a `Look`: the least and the most of an S whose P did not trigger
_NEAR_HZ = 3.0  # an S that is only seconds behind its P has a higher pitch
_DOUBT_CYCLES = {"P": 0.2, "S": 0.5}  # of the onset's own pitch
_GROWTH_S = 3.0


class Onset(NamedTuple):
    """`window` holds the samples around the onset, filtered to its band, and `at` is the onset's column."""

    sample: int
    phase: Literal["P", "S"]
    confidence: float
    uncertainty_s: float
    low_hz: float
    high_hz: float
    side: int
    window: Floats
    at: int


class _Timed(NamedTuple):
    sample: int
    spread: int
    bands: slice
    side: int
    window: Floats
    at: int
    bin: int  # around which the window was cut


@dataclass(slots=True)
class _Coda:
    """A P whose S may still come."""

    sample: int
    weights: Floats  # of the bands, low where noise would hide the S
    noise: Floats
    width: int
    look: Look
    bands: slice
    background: float  # the mean square before it, in those bands
    cursor: int
    has_s: bool = False


class OnsetFinder:
    """Filter bank, STA/LTA and AIC on a stream of one row, or of three with the vertical first.

    Samples are numbered from `start`, follow on from call to call, and are NaN where unknown.
    """

    def __init__(self, settings: DetectorSettings, rate_hz: float, rows: int = 1, start: int = 0) -> None:
        self._settings, self._rate_hz = settings, rate_hz
        self._trigger = trigger = Trigger(settings, rate_hz, rows, start)
        self._bin, self._short, self._long = trigger.bin_count, trigger.short_bins, trigger.long_bins
        self._power = 1 if settings.rectifier == "squared" else 2  # from a level to an energy
        self._centres_hz = np.array([math.sqrt(band.low_hz * band.high_hz) for band in settings.bands])
        self._lags = np.array([self._bins(0.6 / band.width_hz) for band in settings.bands])
        longest = int(self._short.max())
        self._ahead = max(self._bins(SIGNAL_S), longest) + 2
        self._reach = max(self._bins(_S_BEHIND_S), 2 * longest) + 2  # of an onset, before its trigger
        self._before = max(self._bins(NOISE_S[0]), 2 * longest) + longest  # of a window, before that
        self._kept = max(self._reach + self._before, int(self._long.max()) + 3 * longest) + self._ahead
        self._first_bin = self._cursor = trigger.next_bin
        self._samples: Floats = np.full((rows, start % self._bin), np.nan)
        self._levels: Floats = np.empty((0, min(rows, 2), len(settings.bands)))
        self._firings: deque[Firing] = deque()
        self._last: Onset | None = None
        self._coda: _Coda | None = None

    @property
    def settled(self) -> int:
        """No later onset lies before this sample."""
        return (self._cursor - self._reach - int(self._lags.max())) * self._bin

    def feed(self, samples: Floats) -> list[Onset]:
        levels, firings = self._trigger.feed(samples := np.atleast_2d(samples))
        self._samples = np.concatenate([self._samples, samples], axis=1)
        self._levels = np.concatenate([self._levels, levels if self._power == 1 else levels**2])
        self._firings += firings
        stop, onsets = self._trigger.next_bin - self._ahead, []
        while True:
            is_due = bool(self._firings) and self._firings[0].bin < stop
            crest = self._next_crest(self._firings[0].bin if is_due else stop)
            if crest is None and not is_due:
                break
            onset = self._at_firing(self._firings.popleft()) if crest is None else self._at_crest(crest)
            if onset is not None:
                self._last = onset
                onsets.append(onset)
        self._cursor = max(self._cursor, stop)
        # Copies, as a view would hold on to all of a long piece.
        spent = max(self._cursor - self._kept - self._first_bin, 0)
        self._samples, self._levels = (
            self._samples[:, spent * self._bin :].copy(),
            self._levels[spent:].copy(),
        )
        self._first_bin += spent
        return onsets

    def flush(self) -> list[Onset]:
        return self.feed(np.full((len(self._samples), (self._ahead + 1) * self._bin), np.nan))

    def _bins(self, duration_s: float) -> int:
        return max(round(duration_s * self._rate_hz / self._bin), 1)

    def _means(self, starts: Integers, stops: Integers) -> Floats:
        return kernels.mean_levels(self._levels, starts - self._first_bin, stops - self._first_bin)

    def _at_firing(self, firing: Firing) -> Onset | None:
        short, last = int(self._short[firing.band]), self._last
        edge = firing.bin + 1 - short  # where the short window begins
        since = -self._long + edge
        if last is not None and (last_bin := last.sample // self._bin) > since[firing.band]:
            if edge - last_bin - self._lags[firing.band] < short // 2:
                return None
            since = np.maximum(since, last_bin + self._lags)
        before = self._means(since, np.maximum(edge - self._lags + self._lags[firing.band], since + 1))
        begin = firing.bin - short // 2 + np.maximum(self._lags - self._lags[firing.band], 0)
        after = self._means(
            begin, np.minimum(begin + np.maximum(self._short, short), firing.bin + self._ahead)
        )
        if since[firing.band] > edge - self._long[firing.band]:
            # An arrival in the wake of another must stand out from that one, and not only from the noise.
            lane, doubt = (firing.side, firing.band), 1 + short / (edge - since[firing.band])
            if not after[lane] > doubt * self._settings.on**self._power * before[lane]:
                return None
        ratios = np.fmax(after / np.where(before > 0, before, np.nan), 0.0)
        side = firing.side
        if side == HORIZONTAL and ratios[VERTICAL].max() > max(_CLEAR_RATIO, ratios[side].max() / 4):
            side = VERTICAL
        bands = self._clear_bands(before[side], after[side], firing.band)
        sample = (firing.bin + 1) * self._bin
        timed = self._time(
            firing.bin, bands, side, (sample - 4 * short * self._bin, sample + short * self._bin), sample
        )
        if timed is None:
            return None
        chance, look = self._type(timed, is_crest=False)
        if (herald := self._herald(timed, look, before)) is not None:
            self._firings.appendleft(firing)  # to be judged again, as what follows a P
            return herald
        if chance < 0.5:
            if self._in_coda(timed.sample) and self._will_crest(firing.bin):
                return None
            return self._onset(timed, look, "S", 1 - chance)
        elapsed_s = (timed.sample - last.sample) / self._rate_hz if last and last.phase == "P" else math.inf
        # A P that grows is still the same P, unless it leaps.
        leap = _GROWTH_S / elapsed_s * 4 * self._settings.on**self._power
        if elapsed_s < _GROWTH_S and ratios[side, bands].max() < leap:
            return None
        return self._p_onset(timed, chance, look, before, float(np.nansum(after[:, bands])))

    def _p_onset(self, timed: _Timed, chance: float, look: Look, before: Floats, strength: float) -> Onset:
        """Also start the search for its S. `before` is the bands' noise, and `strength` its own level."""
        onset = self._onset(timed, look, "P", chance)
        if self._settings.s_search_s:
            noise = np.nan_to_num(before[-1] if np.isfinite(before[-1]).any() else before[0], nan=np.inf)
            weights = 1 / (1 + 4 * np.minimum(noise / (strength + 1e-100), 1e9)) ** 2
            width = int(self._short[timed.bands].min())
            background = kernels.mean_square(timed.window, timed.at - round(5 * self._rate_hz), timed.at)
            self._coda = _Coda(onset.sample, weights, noise, width, look, timed.bands, background, timed.bin)
        return onset

    def _herald(self, timed: _Timed, look: Look, before: Floats) -> Onset | None:
        """A P too weak to trigger, shown by a lasting rise of the vertical up to what may be its S."""
        span = round(_HERALD_S * self._rate_hz)
        is_alone = self._last is None or timed.sample - self._last.sample > span
        may_be_s = (
            not look.horizontal_share < _S_SHARE and look.rise < _S_LEAP and look.frequency_hz > _NEAR_HZ
        )
        if not (self._settings.s_search_s and is_alone and may_be_s):
            return None
        bands = slice(
            min(timed.bands.start + 1, timed.bands.stop - 1), min(timed.bands.stop + 1, len(self._short))
        )
        low_hz, high_hz = self._corners_hz(bands)
        stop = timed.sample - round(self._rate_hz / low_hz)
        early = self._time(
            timed.bin, bands, VERTICAL, (stop - 2 * span, stop), stop - round(0.3 * self._rate_hz)
        )
        if early is None or timed.sample - early.sample > span:
            return None
        vertical, count = early.window[:1], stop - early.sample
        # A filter starts from rest, so the start of a record or the end of a gap looks like a rise.
        if np.isfinite(vertical[0, : early.at]).sum() < _HERALD_NOISE_CYCLES * self._rate_hz / low_hz:
            return None
        noise = kernels.mean_square(vertical, early.at - span, early.at) + 1e-300
        halves = [
            kernels.mean_square(vertical, early.at + n * count // 2, early.at + (n + 1) * count // 2)
            for n in (0, 1)
        ]
        ratio = sum(halves) / 2 / noise
        if not min(halves) > _HERALD_RATIO * noise:
            return None
        # The log-likelihood ratio of a change in variance, if half of the band's samples are independent.
        if (high_hz - low_hz) * count / self._rate_hz / 2 * (ratio - 1 - math.log(ratio)) < _HERALD_LOG_ODDS:
            return None
        look = self._look(early, early.window, bands)
        chance = chance_of_p(look)
        return self._p_onset(early, chance, look, before, ratio * noise) if chance > 0.5 else None

    def _clear_bands(self, before: Floats, after: Floats, fallback: int) -> slice:
        """The best band and as many beside it as keep the arrival clear: a wide band gives a sharp onset."""
        noise, signal = before.tolist(), after.tolist()
        ratios = [s / n if s > 0 and n > 0 else 0.0 for s, n in zip(signal, noise, strict=True)]
        # A slow band's window reaches on into later arrivals, so it leads only if it fired.
        low = high = max(range(max(fallback - 1, 0), len(ratios)), key=ratios.__getitem__)
        enough = min(ratios[low] / 3, 100.0)
        while high + 1 < len(ratios) and ratios[high + 1] > 0:
            wider = slice(low, high + 2)
            if sum(signal[wider]) < (enough if ratios[high + 1] > 2 else 2 * enough) * sum(noise[wider]):
                break
            high += 1
        while low > 0 and ratios[low - 1] > _CLEAR_RATIO:
            if sum(signal[low - 1 : high + 1]) < enough * sum(noise[low - 1 : high + 1]):
                break
            low -= 1
        return slice(low, high + 1)

    def _time(
        self, at_bin: int, bands: slice, side: int, span: tuple[int, int], latest: int
    ) -> _Timed | None:
        """The rise within `span`, in the samples around a bin."""
        first, window = self._window(at_bin, bands)
        rows = window[1:] if side else window[:1]
        start, margin = span[0], (span[1] - span[0]) // 10
        if self._last is not None:
            start = max(start, self._last.sample + 1)
        earliest = max(start + margin, (at_bin - self._reach + 1) * self._bin)
        at, spread = kernels.best_rise(rows, start - first, span[1] - first, earliest - first, latest - first)
        if at < 0:
            return None
        at = kernels.past_ringing(rows[0], at)
        return _Timed(first + at, spread, bands, side, window, at, at_bin)

    def _window(self, at_bin: int, bands: slice) -> tuple[int, Floats]:
        """The filtered samples around a bin, and the number of the first."""
        first = max(at_bin - self._reach - self._before, self._first_bin) * self._bin
        offset = self._first_bin * self._bin
        raw = self._samples[:, first - offset : (at_bin + self._ahead) * self._bin - offset]
        sections = _onset_filter(*self._corners_hz(bands), self._rate_hz)
        return first, kernels.filtered(np.ascontiguousarray(raw), sections, at_bin * self._bin - first)

    def _corners_hz(self, bands: slice) -> tuple[float, float]:
        chosen = self._settings.bands[bands]
        return chosen[0].low_hz, max(band.high_hz for band in chosen)

    def _in_coda(self, sample: int) -> bool:
        return (
            self._coda is not None and sample - self._coda.sample < self._settings.s_search_s * self._rate_hz
        )

    def _type(self, timed: _Timed, is_crest: bool) -> tuple[float, Look]:
        """The chance of P, and the onset as it looks in its own bands."""
        look, coda = self._look(timed, timed.window, timed.bands), self._coda
        if coda is None or not self._in_coda(timed.sample):
            return chance_of_p(look), look
        own = self._window(timed.bin, coda.bands)[1]
        left = kernels.mean_square(own, timed.at - round(self._rate_hz), timed.at) / (
            coda.background + 1e-300
        )
        elapsed_s = (timed.sample - coda.sample) / self._rate_hz
        context = Context(coda.look, elapsed_s, math.log(left) if left > 1 else 0.0, coda.has_s, is_crest)
        # The two can be compared only in bands that hold both.
        both = slice(min(coda.bands.start, timed.bands.start), max(coda.bands.stop, timed.bands.stop))
        if both == timed.bands:
            return chance_of_p(look, context), look
        wide = self._look(timed, own if both == coda.bands else self._window(timed.bin, both)[1], both)
        return chance_of_p(wide if wide.rise > 1 else look, context), look

    def _look(self, timed: _Timed, window: Floats, bands: slice) -> Look:
        at, count = timed.at, max(int(self._short[bands].min()) * self._bin, round(0.3 * self._rate_hz))
        start = at - 4 * count
        if self._last is not None:
            start = max(start, self._last.sample - timed.sample + at)
        share, cycles, energy, rise = kernels.first_moments(window, start, at, at + count)
        return Look(share, cycles * self._rate_hz, energy, rise)

    def _onset(self, timed: _Timed, look: Look, phase: Literal["P", "S"], confidence: float) -> Onset:
        low_hz, high_hz = self._corners_hz(timed.bands)
        floor_s = _DOUBT_CYCLES[phase] / min(max(look.frequency_hz, low_hz), high_hz)
        uncertainty_s = math.hypot(floor_s, 0.5 * (timed.spread + 1) / self._rate_hz)
        if phase == "S" and self._coda is not None:
            self._coda.has_s = True
        return Onset(
            timed.sample - round(_DELAY_CYCLES * self._rate_hz / high_hz),
            phase,
            confidence,
            uncertainty_s,
            low_hz,
            high_hz,
            timed.side,
            timed.window,
            timed.at,
        )

    def _heights(self, coda: _Coda, start: int, stop: int) -> Floats:
        levels = self._levels[:, -1]
        return kernels.envelope(
            levels, coda.weights, start - self._first_bin, stop - self._first_bin, coda.width
        )

    def _crest_within(self, coda: _Coda, start: int, stop: int) -> int | None:
        reach = (self._bins(_S_AHEAD_S[0]), self._bins(_S_AHEAD_S[1]), self._bins(2 * _S_BEHIND_S))
        first = start - reach[2] - 1
        heights = self._heights(coda, first, stop + reach[1] + 1)
        origin = coda.sample // self._bin - first
        crest = kernels.next_crest(heights, origin, start - first, stop - first, coda.width, reach, _S_RISE)
        return None if crest < 0 else first + crest

    def _will_crest(self, at_bin: int) -> bool:
        assert self._coda is not None
        stop = at_bin + self._ahead - self._bins(_S_AHEAD_S[1]) - 1
        return self._crest_within(self._coda, at_bin, stop) is not None

    def _next_crest(self, stop: int) -> int | None:
        """The next crest of the horizontals in the coda of the last P."""
        if (coda := self._coda) is None:
            return None
        stop = min(stop, coda.sample // self._bin + self._bins(self._settings.s_search_s))
        if coda.cursor >= stop:
            return None
        crest = self._crest_within(coda, coda.cursor, stop)
        coda.cursor = stop if crest is None else crest + 1
        return crest

    def _at_crest(self, crest: int) -> Onset | None:
        coda, last = self._coda, self._last
        assert coda is not None
        assert last is not None
        side, sample = self._levels.shape[1] - 1, (crest + 1) * self._bin
        if sample - last.sample < 2 * coda.width * self._bin:
            return None
        ends = np.full(len(self._short), crest + 1)
        peak = np.nan_to_num(self._means(ends - coda.width, ends + self._lags)[side])
        clear = np.flatnonzero(
            (peak > _CLEAR_RATIO * coda.noise) & (peak * coda.weights > 0.05 * (peak * coda.weights).max())
        )
        if not clear.size:
            return None
        start = sample - min(round(0.7 * (sample - coda.sample)), self._reach * self._bin)
        timed = self._time(crest, slice(clear[0], clear[-1] + 1), side, (start, sample), sample)
        if timed is None:
            return None
        rows, shift = timed.window[1:] if side else timed.window, timed.at - timed.sample
        before = kernels.mean_square(rows, max(start, last.sample) + shift, timed.at)
        if not kernels.mean_square(rows, timed.at, sample + shift) > _S_RISE * (1 + coda.has_s) * before:
            return None
        chance, look = self._type(timed, is_crest=True)
        return self._onset(timed, look, "S", 1 - chance) if chance < 0.5 else None


@lru_cache(maxsize=256)
def _onset_filter(low_hz: float, high_hz: float, rate_hz: float) -> Floats:
    """Steep against the microseism, and gentle at the top, which is what delays an onset."""
    stages = Butterworth("high-pass", low_hz, order=4), Butterworth("low-pass", None, high_hz, order=2)
    return np.concatenate([stage.sections(rate_hz) for stage in stages])
