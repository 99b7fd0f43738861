"""From a planned wave to samples. A wave is always rendered whole, however a request cuts it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, rfft

from seistwin.core.arrays import Complexes, Floats
from seistwin.core.cache import ByteCache
from seistwin.core.randomness import stable_key
from seistwin.earth.attenuation import log_site_response, loss_exponents
from seistwin.sources.source import Source
from seistwin.synthesis import shaping
from seistwin.synthesis.analytic import Wavelets
from seistwin.synthesis.planner import Planner
from seistwin.synthesis.sampling import DURATION_STEP_S, padded_rows, working_rate_hz
from seistwin.synthesis.sensors import Rig
from seistwin.synthesis.waves import Motion, Wave, fitting_length_s

# Amplitudes of the P and the S coda: along the ray, across it in its plane, and transversely.
_CODA_AXES = ((0.76, 0.47, 0.45), (0.3, 0.66, 0.69))
_SLOW_BLOCK_S = 80

# An analogue sensor cannot ring before an onset. From this rate up, what band-limiting puts there is cut.
_CAUSAL_FROM_HZ = 10.0
_SAMPLES_PER_BATCH = 2**16  # of each sensor; more would not stay in the processor's cache
_RESERVED_LEAD_S = 4.0  # every planned length has room for this


class Frame(NamedTuple):
    """The stretch of a sample grid that holds one wave."""

    rate_hz: float
    first_index: int
    sample_count: int
    length_s: int
    onset_s: float  # after the first sample


class Job(NamedTuple):
    wave: Wave
    source: Source
    frame: Frame


def longest_lead_s(sample_rate_hz: float) -> float:
    """No wave's frame starts earlier than this before its onset."""
    return 17 + 32 / sample_rate_hz


def frame_of(wave: Wave, origin_s: float, rig: Rig) -> Frame:
    """At the lowest rate that holds the wave, with a lead in which digital filters can ring."""
    rate_hz, lead_s, length_s, sample_count = _grid(wave.top_hz, wave.length_s, rig.sample_rate_hz)
    onset_s = origin_s + wave.travel_time_s
    first_index = math.floor((onset_s - lead_s) * rate_hz)
    return Frame(rate_hz, first_index, sample_count, length_s, onset_s - first_index / rate_hz)


@lru_cache(maxsize=4096)
def _grid(top_hz: float, length_s: int, sample_rate_hz: float) -> tuple[float, float, int, int]:
    rate_hz = 1.0 if top_hz <= 0.25 else 4.0 if top_hz <= 1 else working_rate_hz(sample_rate_hz)
    lead_s = max(1.5, 16 / rate_hz, 32 / sample_rate_hz)
    if lead_s > _RESERVED_LEAD_S:
        length_s = int(fitting_length_s(length_s + 2 * lead_s))
    return rate_hz, lead_s, length_s, round(length_s * rate_hz)


class Renderer:
    """Renders waves at one site for one rig.

    A wave is made in three steps: a spectrum is drawn; it is windowed in time, which makes it causal; and
    it is filtered by the source, the path and the sensors. Waves of one length share their transforms.
    """

    def __init__(self, planner: Planner, position_km: Floats, rig: Rig) -> None:
        self._planner, self._position_km, self._rig = planner, position_km, rig
        can_be_causal = rig.sample_rate_hz >= _CAUSAL_FROM_HZ
        self._is_causal = np.array(
            [can_be_causal and not each.response.has_digital_filter for each in rig.sensors]
        )

    def render(self, jobs: Sequence[Job]) -> list[Floats]:
        """For each job, the output of each sensor over its frame, before rounding."""
        alike: dict[tuple[float, int, bool, bool, int], list[int]] = defaultdict(list)
        for place, (wave, _, frame) in enumerate(jobs):
            kind = wave.motion > Motion.S, wave.is_reverberation
            alike[frame.rate_hz, wave.length_s, *kind, frame.sample_count].append(place)
        rendered: dict[int, Floats] = {}
        for (*_, count), places in alike.items():
            size = 4 * max(_SAMPLES_PER_BATCH // (4 * count), 1) if count < _SAMPLES_PER_BATCH else 1
            for start in range(0, len(places), size):
                batch = places[start : start + size]
                rendered.update(zip(batch, self._render_alike([jobs[place] for place in batch]), strict=True))
        return [rendered[place] for place in range(len(jobs))]

    def steady_coda(
        self, wave: Wave, source: Source, block_s: int, blocks: range, block_count: int, shares: Floats
    ) -> Floats:
        """A coda with no envelope, as [sensor, block, sample]. It has the bins that `shares` weigh."""
        axes = shaping.ray_axes(self._rig.directions, wave.back_azimuth_deg, wave.incidence_deg)
        gains = np.empty((len(axes), len(shares)), np.complex64)
        gains[:] = shares
        # The delay is the ray's, so the coda sweeps across an array as the pulse does.
        frame = Frame(block_count / block_s, 0, block_count, block_s, wave.travel_time_s)
        self._filter(gains, Job(wave._replace(in_plane=0.0, transverse=0.0), source, frame), axes)
        rows, bins = len(axes) * len(blocks), self._bins(wave, block_s, gains)
        spectra = _blank_spectra(rows, block_count)
        own = spectra[:rows].reshape(len(axes), len(blocks), -1)
        first_block = (block_s << 40) + blocks.start  # apart from every other band's, and the head's
        self._draw_coda(own, bins, wave, source, axes, block_s, first_block, math.sqrt(block_s))
        own[..., :bins] *= gains[:, None, :bins]
        series: Floats = irfft(spectra, block_count, norm="forward")
        return series[:rows].reshape(len(axes), len(blocks), -1)

    def _render_alike(self, jobs: Sequence[Job]) -> list[Floats]:
        sensors, (wave, _, frame) = len(self._rig.sensors), jobs[0]
        rows = [slice(start, start + sensors) for start in range(0, sensors * len(jobs), sensors)]
        directions = self._rig.directions
        axes = [
            shaping.ray_axes(directions, job.wave.back_azimuth_deg, job.wave.incidence_deg) for job in jobs
        ]
        if (wavelets := self._planner.wavelets) is not None:
            spectra = _blank_spectra(rows[-1].stop, frame.sample_count)
            for job, own, own_axes in zip(jobs, rows, axes, strict=True):
                _draw_wavelet(spectra[own], wavelets, job, own_axes)
        else:
            windowed = self._codas if wave.motion <= Motion.S else self._trains
            spectra = rfft(windowed(jobs, rows, axes), frame.sample_count)
        for job, own, own_axes in zip(jobs, rows, axes, strict=True):
            self._filter(spectra[own], job, own_axes)
        series = irfft(spectra, frame.sample_count, norm="forward")
        return [self._trimmed(series[own], job.frame) for job, own in zip(jobs, rows, strict=True)]

    def _bins(self, wave: Wave, length_s: int, spectra: Complexes) -> int:
        return min(spectra.shape[-1], int(min(wave.top_hz, self._rig.sample_rate_hz / 2) * length_s) + 1)

    def _codas(self, jobs: Sequence[Job], rows: list[slice], axes: list[Floats]) -> Floats:
        """White noise under envelopes, drawn in blocks so that a longer coda begins as a shorter one."""
        sensors, frame = len(axes[0]), jobs[0].frame
        block_s = _SLOW_BLOCK_S if jobs[0].wave.is_reverberation else DURATION_STEP_S
        block_count = round(block_s * frame.rate_hz)
        edges = [0, *accumulate(sensors * math.ceil(job.wave.coda_length_s / block_s) for job in jobs)]
        spectra = _blank_spectra(edges[-1], block_count)
        for (wave, source, _), own_axes, (start, stop) in zip(jobs, axes, pairwise(edges), strict=True):
            blocks = spectra[start:stop].reshape(sensors, -1, spectra.shape[1])
            scale = 1 / (frame.rate_hz * math.sqrt(block_s))
            self._draw_coda(
                blocks, self._bins(wave, block_s, spectra), wave, source, own_axes, block_s, 0, scale
            )
        noise = irfft(spectra, block_count, norm="forward")
        series = np.zeros((padded_rows(rows[-1].stop), frame.sample_count), np.float32)
        for (wave, _, _), own, (start, stop) in zip(jobs, rows, pairwise(edges), strict=True):
            shape = wave.coda_width_s, wave.coda_decay_s, wave.coda_length_s
            shaping.enveloped(series[own], noise[start:stop].reshape(sensors, -1), 1 / frame.rate_hz, *shape)
        return series

    def _draw_coda(
        self,
        spectra: Complexes,
        bins: int,
        wave: Wave,
        source: Source,
        axes: Floats,
        block_s: int,
        first_block: int,
        scale: float,
    ) -> None:
        if wave.motion == Motion.S:  # scattered S comes up more steeply than the ray, so it is mostly level
            axes = shaping.ray_axes(self._rig.directions, wave.back_azimuth_deg, wave.incidence_deg / 2)
        strength = source.moment_nm * wave.scattered * scale
        along, across, aside = _CODA_AXES[wave.motion]
        shaping.draw_coda(
            spectra,
            bins,
            np.uint64(source.key ^ _coda_key(wave.phase, wave.is_reverberation)),
            first_block,
            self._position_km,
            math.sqrt(2) * wave.stray_s_per_km / block_s,
            axes,
            (along * strength, across * strength, aside * strength),
        )

    def _trains(self, jobs: Sequence[Job], rows: list[slice], axes: list[Floats]) -> Floats:
        """Dispersed trains and their echoes, with nothing left before their onsets."""
        rate_hz, length_s = jobs[0].frame.rate_hz, jobs[0].wave.length_s
        count, trains = (
            round(length_s * rate_hz),
            [self._planner.trains[Motion(job.wave.motion)] for job in jobs],
        )
        spectra = _blank_spectra(rows[-1].stop, count)
        for (wave, source, _), train, own, own_axes in zip(jobs, trains, rows, axes, strict=True):
            _project(spectra[own], wave, own_axes * source.moment_nm / count, *train.spectrum(wave, source))
        series: Floats = irfft(spectra, count, norm="forward")
        for (wave, _, _), train, own in zip(jobs, trains, rows, strict=True):
            rise_s = max(min(0.25 * wave.travel_time_s, 30 + 0.015 * wave.travel_time_s), 1 / train.top_hz)
            end = min(wave.coda_length_s * rate_hz, 0.9 * count)
            shaping.fade(series[own], 0.0, rise_s * rate_hz, 0.85 * end, end)
        return series

    def _filter(self, spectra: Complexes, job: Job, axes: Floats) -> None:
        wave, source, (_, _, _, length_s, delay_s) = job
        bins, losses = self._bins(wave, length_s, spectra), (0.0, 0.0, 0.0, 0.0)
        if self._planner.wavelets is not None:
            shared = np.full(bins, 1 / length_s, np.complex64)
        else:
            shared = _source_spectrum(wave, source, length_s, bins)
            if wave.motion <= Motion.S:
                pulse = _pulse_strengths(wave, source.moment_nm)
                shaping.add_pulse(
                    spectra, bins, axes, pulse, wave.coherent_share, 1 / (length_s * wave.scatter_hz)
                )
                losses = (wave.mantle_t_star_s, wave.lithosphere_t_star_s, wave.diffraction_t_star_s, 1.0)
                delay_s -= wave.onset_delay_s
        logs = _log_losses(length_s, bins, wave.motion == Motion.P)
        shaping.apply_path(shared, logs, losses, delay_s / length_s, wave.top_hz * length_s)
        shaping.apply_sensors(spectra, shared, self._rig.transfers(length_s, spectra.shape[1]))

    def _trimmed(self, series: Floats, frame: Frame) -> Floats:
        rate_hz, onset_s = frame.rate_hz, frame.onset_s
        slow_rise = 0.0, onset_s * rate_hz / 2
        quick_rise = onset_s * rate_hz - 1.5, onset_s * rate_hz
        shaping.trim(
            series, self._is_causal, quick_rise if rate_hz >= _CAUSAL_FROM_HZ else slow_rise, slow_rise
        )
        return series


def _pulse_strengths(wave: Wave, scale: float) -> tuple[float, float, float]:
    """Along the ray's axes."""
    if wave.motion == Motion.P:
        return scale * wave.in_plane, 0.0, 0.0
    return 0.0, scale * wave.in_plane, scale * wave.transverse


def _source_spectrum(wave: Wave, source: Source, length_s: int, bins: int) -> Complexes:
    """For a unit moment, as Fourier coefficients. Shots nearer the station are heard sooner: directivity."""
    history, step_hz = source.history, 1 / length_s
    if len(history.delays_s) == 1:
        spectrum = np.empty(bins, np.complex64)
        spectrum[:] = step_hz
    else:
        delays_s = history.delays_s - history.along_strike_km * wave.along_strike_s_per_km
        delays_s = np.maximum(delays_s, 0.15 * history.delays_s)
        spectrum = shaping.shot_spectrum(delays_s, history.weights * step_hz, step_hz, bins)
    corner_hz = history.p_corner_hz if wave.has_p_corner else history.s_corner_hz
    shaping.apply_pulse(spectrum, step_hz / corner_hz, history.damping)
    return spectrum


def _blank_spectra(rows: int, sample_count: int) -> Complexes:
    return np.zeros((padded_rows(rows), sample_count // 2 + 1), np.complex64)


def _draw_wavelet(spectra: Complexes, wavelets: Wavelets, job: Job, axes: Floats) -> None:
    wave = job.wave
    if wave.motion <= Motion.S:
        axes = np.outer((axes * _pulse_strengths(wave, 1.0)).sum(axis=1), (1, 0, 0))
    frequencies_hz = np.arange(spectra.shape[1]) / job.frame.length_s
    _project(spectra, wave, axes * wave.scattered, *wavelets.spectrum(Motion(wave.motion), frequencies_hz))


def _project(spectra: Complexes, wave: Wave, axes: Floats, main: Complexes, radial: Complexes) -> None:
    up, backward, transverse = axes.T[:, :, None]
    motion = transverse * main if wave.motion == Motion.LOVE else up * main - backward * radial
    spectra[:, : len(main)] = motion[:, : spectra.shape[1]]


@lru_cache(maxsize=128)
def _coda_key(phase: str, is_reverberation: bool) -> int:
    """Lg carries on Sg's coda, so that an array on the boundary between them stays coherent."""
    return stable_key("Sg" if phase == "Lg" else phase, is_reverberation)


_losses: ByteCache[Floats] = ByteCache(16 * 2**20)


def _log_losses(length_s: int, bins: int, arrives_as_p: bool) -> Floats:
    """[the three losses for a t* of 1 s and the site, real or imaginary part, bin]."""
    key = (length_s, bins, arrives_as_p)
    if (parts := _losses.get(key)) is not None:
        return parts
    frequencies_hz = np.arange(bins) / length_s
    logs = np.vstack([-loss_exponents(frequencies_hz), log_site_response(frequencies_hz, arrives_as_p)])
    return _losses.put(key, np.stack([logs.real, logs.imag], axis=1), logs.nbytes)
