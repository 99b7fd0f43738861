"""The same measurements on a real trace and on its twin, in ground velocity."""

from typing import NamedTuple

import numpy as np
from scipy import fft, signal
from scipy.ndimage import uniform_filter1d

from seistwin.core.arrays import Floats
from seistwin.core.curves import ramp
from seistwin.core.times import Span
from seistwin.evaluation.validation.records import Record
from seistwin.evaluation.validation.twinning import Pair
from seistwin.evaluation.validation.windows import WindowName
from seistwin.pipeline.onsets import Onset, first_onset
from seistwin.synthesis.noise_fit import octave_power_db

STANDS_OUT_SNR = 3.0
_HIGHEST_SHARE_OF_RATE = 0.4
# An octave is measured only where the noise, and the window, hold this many of its longest periods.
_NOISE_CYCLES, _WINDOW_CYCLES, _SPECTRUM_CYCLES = 3.0, 1.0, 8.0
_ONSET_SEARCH_S = 45.0
_TELESEISMIC_DEG = 20.0


class Cell(NamedTuple):
    """One octave of one window of one record. RMS values are ground velocity in m/s."""

    window: WindowName
    low_hz: float
    real_rms: float
    simulated_rms: float
    real_snr: float
    simulated_snr: float

    @property
    def misfit_log10(self) -> float:
        return float(np.log10(self.simulated_rms / self.real_rms))


class NoiseBand(NamedTuple):
    low_hz: float
    real_db: float
    simulated_db: float


class Timing(NamedTuple):
    """Onsets are POSIX seconds. The lag is positive if the real envelope is the later."""

    real_onset_s: float | None
    real_snr: float
    simulated_onset_s: float | None
    envelope_lag_s: float


class Measures(NamedTuple):
    pair: Pair
    cells: list[Cell]
    noise: list[NoiseBand]
    timing: Timing | None  # on vertical channels


class GroundVelocity:
    """Real and simulated samples, ready to be band-passed with the response taken off.

    The filters are causal, so that a large signal cannot leak back into the noise.
    """

    def __init__(self, pair: Pair) -> None:
        record, self._count = pair.record, len(pair.simulated)
        self._rate_hz, self._length = record.rate_hz, fft.next_fast_len(2 * self._count, real=True)
        extra, quiet = self._count // 4, record.noise_count
        # A drifting trace that was cut off at its end would show a spike there.
        both = np.pad([record.samples, pair.simulated], ((0, 0), (0, extra)), "reflect", reflect_type="odd")
        index = np.arange(self._count + extra)
        both -= both[:, : max(quiet // 4, 1)].mean(axis=1, keepdims=True)
        both *= ramp(index, 0, 0.15 * quiet) * ramp(len(index) - index, 0, extra)
        self._frequencies_hz = fft.rfftfreq(self._length, 1 / record.rate_hz)
        gain = record.channel.response.counts_per_metre(self._frequencies_hz[1:]) / (
            2j * np.pi * self._frequencies_hz[1:]
        )
        passed = 1 - ramp(self._frequencies_hz[1:], 0.42 * record.rate_hz, 0.48 * record.rate_hz)
        inverse = passed * np.conj(gain) / (np.abs(gain) ** 2 + (1e-6 * np.abs(gain).max()) ** 2)
        self._spectra = fft.rfft(both, self._length) * np.concatenate([[0], inverse])

    def in_band(self, low_hz: float, high_hz: float) -> Floats:
        """[real or simulated, sample]."""
        band = signal.butter(4, (low_hz, high_hz), "bandpass", fs=self._rate_hz, output="sos")
        _, response = signal.sosfreqz(band, self._frequencies_hz, fs=self._rate_hz)
        return np.asarray(fft.irfft(self._spectra * response, self._length)[:, : self._count])


def octaves_hz(record: Record, seconds: float, cycles: float) -> list[float]:
    """The lower edges of the octaves that the record carries, and of which `seconds` hold enough cycles."""
    lowest_hz, highest_hz = max(record.lowest_hz, cycles / seconds), _HIGHEST_SHARE_OF_RATE * record.rate_hz
    return [2.0**power for power in range(-7, 7) if lowest_hz <= 2.0**power <= highest_hz / 2]


def measured(pair: Pair) -> Measures:
    velocity = GroundVelocity(pair)
    timing = _timing(pair.record, velocity) if pair.record.is_vertical else None
    return Measures(pair, _cells(pair.record, velocity), _noise(pair), timing)


def _rms(both: Floats, part: slice) -> Floats:
    return np.asarray(np.sqrt(np.mean(both[:, part] ** 2, axis=1)) + 1e-300)


def _cells(record: Record, velocity: GroundVelocity) -> list[Cell]:
    cells, quiet = [], slice(record.noise_count // 4, record.noise_count)
    for low_hz in octaves_hz(record, record.noise_count / record.rate_hz, _NOISE_CYCLES):
        both = velocity.in_band(low_hz, 2 * low_hz)
        for name, span in record.windows.spans.items():
            part = record.part(span)
            recorded_s = (part.stop - part.start) / record.rate_hz
            if recorded_s >= max(_WINDOW_CYCLES / low_hz, min(0.3 * span.length_s, 20.0)):
                rms = _rms(both, part)
                cells.append(Cell(name, low_hz, *rms.tolist(), *(rms / _rms(both, quiet)).tolist()))
    return cells


def _noise(pair: Pair) -> list[NoiseBand]:
    """On the half of the real noise that the simulator was not fitted to."""
    record = pair.record
    real = record.samples[record.noise_count // 2 : record.noise_count]
    lows_hz = octaves_hz(record, len(real) / record.rate_hz, _SPECTRUM_CYCLES)
    if not lows_hz:
        return []
    edges_hz = np.array([*lows_hz, 2 * lows_hz[-1]])
    real_db, *simulated_db = (
        octave_power_db(each, record.rate_hz, record.channel.response, edges_hz)
        for each in (real, *pair.simulated_noise)
    )
    return list(map(NoiseBand, lows_hz, real_db.tolist(), np.mean(simulated_db, axis=0).tolist()))


def picking_band_hz(record: Record) -> tuple[float, float]:
    low_hz, high_hz = (0.6, 3.0) if record.distance_deg > _TELESEISMIC_DEG else (1.5, 8.0)
    high_hz = min(high_hz, record.rate_hz / 4)  # nearer to Nyquist, a digitiser rings before a sharp onset
    return min(low_hz, high_hz / 2.5), high_hz


def envelopes(both: Floats, smoothing_count: int) -> Floats:
    return np.asarray(np.sqrt(np.maximum(uniform_filter1d(both**2, max(smoothing_count, 1), axis=1), 0)))


def _timing(record: Record, velocity: GroundVelocity) -> Timing:
    low_hz, high_hz = picking_band_hz(record)
    both, short_count = velocity.in_band(low_hz, high_hz), max(round(0.8 / low_hz * record.rate_hz), 2)
    p_time_s, spans = record.windows.p_time_s, record.windows.spans
    last_s = max(min(p_time_s + _ONSET_SEARCH_S, spans["S"].start_s), p_time_s + 1)
    search = record.part(Span(p_time_s - _ONSET_SEARCH_S, last_s))
    start = max(search.start, round(0.15 * record.noise_count) + 2 * short_count)
    # The taper at the start would pass for quiet.
    skipped = round(0.15 * record.noise_count)
    real, simulated = (
        first_onset(
            each[skipped:],
            range(start - skipped, search.stop - skipped),
            short_count,
            20 * short_count,
            STANDS_OUT_SNR,
        )
        for each in both
    )

    def time_s(onset: Onset | None) -> float | None:
        return None if onset is None else record.start_s + (skipped + onset.sample) / record.rate_hz

    around = envelopes(both, 2 * short_count)[:, search.start : record.index(spans["P"].end_s)]
    around = np.log(around + 1e-3 * around.max(axis=1, keepdims=True) + 1e-300)
    rises = np.maximum(np.diff(uniform_filter1d(around, 2 * short_count, axis=1), axis=1), 0)
    lag = int(np.argmax(signal.correlate(*rises))) - (rises.shape[1] - 1)
    return Timing(time_s(real), real.snr if real else 0.0, time_s(simulated), lag / record.rate_hz)
