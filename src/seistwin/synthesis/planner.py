"""Which waves reach which sites, when, and how strongly. No plan depends on what else is planned with it."""

import math
from collections.abc import Sequence
from functools import lru_cache
from weakref import WeakKeyDictionary, proxy

import numpy as np

from seistwin.core.arrays import Floats, Integers
from seistwin.earth.anomalies import Anomalies
from seistwin.earth.attenuation import onset_delay_s
from seistwin.earth.velocity import VelocityModel
from seistwin.sources.source import Source
from seistwin.synthesis.analytic import Wavelets
from seistwin.synthesis.body_waves import BodyWaves, with_spectra
from seistwin.synthesis.earshot import Earshot
from seistwin.synthesis.estimates import Energies
from seistwin.synthesis.extent import set_end, set_extent
from seistwin.synthesis.paths import PATHS_PER_PLAN, Paths, SiteColumns, SourceColumns
from seistwin.synthesis.scattering import reverberations, ringing
from seistwin.synthesis.sensors import Site
from seistwin.synthesis.surface_waves import SurfaceWaves
from seistwin.synthesis.waves import (
    BAND_CENTRES_HZ,
    T_STAR_COLUMNS,
    WAVE_DTYPE,
    Foreseen,
    Motion,
    Waves,
)

Span = tuple[float, float]

# A wave is left out if, in the median Earth, it stays below this share of the noise in every octave.
WEAKEST_SNR = 0.1
# No array lifts a long train out of the noise as it does an onset, so these need several times as much.
_SURFACE_WAVE_CUT, _REVERBERATION_CUT = 7.0, 25.0
# Near the source Sg already holds the crust's trapped energy, so a train must stand this far above it.
_ABOVE_SG = 2.0
_EARSHOT_MARGIN = 1.8  # for what lies between two rings and two azimuths


class Planner:
    def __init__(self, model: VelocityModel, anomalies: Anomalies, wavelets: Wavelets | None = None) -> None:
        self._anomalies, self.wavelets = anomalies, wavelets
        self._body_waves, self.trains = _physics_of(model)
        self._earshots: WeakKeyDictionary[SourceColumns, Earshot] = WeakKeyDictionary()

    def plan(
        self,
        sources: SourceColumns,
        sites: SiteColumns,
        weakest_snr: float = WEAKEST_SNR,
        *,
        with_truth: bool = False,
    ) -> Waves:
        """The waves from every source at every site, by source, then site, then time.

        Their peaks, frequency and SNR, which rendering does not need, are filled in only `with_truth`.
        """
        return self._plan_until(
            sources, sites, self._until_s(sources, sites, weakest_snr), weakest_snr, with_truth
        )

    def plan_heard(
        self, batches: Sequence[SourceColumns], places: Sequence[Site], span_s: Span
    ) -> tuple[list[Source], Waves]:
        """The sources that may be heard in a span, and their waves. Few are, so batches share the work."""
        heard: list[Source] = []
        rows, parts = [], [np.empty(0, WAVE_DTYPE)]
        if not batches:
            return heard, parts[0]
        sites = SiteColumns(places)
        for sources in batches:
            until_s, origin_s = self._until_s(sources, sites, WEAKEST_SNR), sources.time_s[:, None]
            until_s[(origin_s + until_s <= span_s[0]) | (origin_s >= span_s[1])] = -math.inf
            chosen = np.flatnonzero((until_s > -math.inf).any(axis=1))
            heard += [sources.sources[each] for each in chosen.tolist()]
            rows.append(until_s[chosen])
        until_s = np.concatenate(rows)
        for first in range(0, len(heard), PATHS_PER_PLAN):
            part = slice(first, first + PATHS_PER_PLAN)
            parts.append(self._plan_until(SourceColumns(heard[part]), sites, until_s[part]))
            parts[-1]["source"] += first
        return heard, np.concatenate(parts)

    def _until_s(self, sources: SourceColumns, sites: SiteColumns, weakest_snr: float) -> Floats:
        """[source, site]: no wave that ends later after the origin is kept."""
        if weakest_snr < WEAKEST_SNR or self.wavelets is not None:
            return np.full((len(sources.time_s), len(sites.latitude)), np.inf)
        if (earshot := self._earshots.get(sources)) is None:
            earshot = self._earshots[sources] = Earshot(proxy(sources), self._survey)
        return earshot.until_s(sites)

    def _plan_until(
        self,
        sources: SourceColumns,
        sites: SiteColumns,
        until_s: Floats,
        weakest_snr: float = WEAKEST_SNR,
        with_truth: bool = False,
    ) -> Waves:
        source, site = np.nonzero(until_s > -math.inf)
        parts = [np.empty(0, WAVE_DTYPE)]
        for part in (slice(each, each + PATHS_PER_PLAN) for each in range(0, len(source), PATHS_PER_PLAN)):
            parts.append(
                self._plan(Paths(sources, sites, (source[part], site[part])), weakest_snr, with_truth)
            )
        waves = np.concatenate(parts)
        return np.compress(waves["end_s"] <= until_s[waves["source"], waves["site"]], waves)

    def _plan(self, paths: Paths, weakest_snr: float, with_truth: bool) -> Waves:
        sources, sites = paths.sources, paths.sites
        foreseen, first_p_s, first_s_s = self._foresee(paths, weakest_snr)
        waves = self._perturbed(foreseen, paths, first_p_s, first_s_s)
        energies = Energies(foreseen, sources.duration_s[waves["source"]])
        if with_truth or self.wavelets is not None:
            waves["amplitude_nm"] = 1e9 * energies.peak(0)
            waves["peak_velocity_m_s"], waves["peak_acceleration_m_s2"] = energies.peak(1), energies.peak(2)
            waves["frequency_hz"] = energies.dominant_hz()
            waves["snr"] = energies.snr(sites.noise_m[waves["site"]], sites.top_hz[waves["site"]])
        set_extent(foreseen, energies.rms_m(), paths)
        waves = waves[np.lexsort((waves["travel_time_s"], foreseen.path))]
        waves = waves if self.wavelets is None else self.wavelets.replacing(waves, sites)
        set_end(waves, sources)
        return waves

    def _survey(self, paths: Paths) -> tuple[Waves, Integers, Floats]:
        snr = WEAKEST_SNR / _EARSHOT_MARGIN
        foreseen = self._foresee(paths, snr)[0]
        waves = foreseen.waves
        rms_m = Energies(foreseen, paths.sources.duration_s[waves["source"]]).rms_m()
        set_extent(foreseen, rms_m, paths)
        set_end(waves, paths.sources)
        cut = np.where(waves["motion"] > Motion.S, _SURFACE_WAVE_CUT, 1.0)
        cut[waves["is_reverberation"]] = _REVERBERATION_CUT
        return waves, foreseen.path, rms_m / (snr * cut[:, None])

    def _foresee(self, paths: Paths, weakest_snr: float) -> tuple[Foreseen, Floats, Floats]:
        """The waves that are heard in the median Earth, and each path's first P and S time."""
        body = self._body_waves.foresee(paths)
        first_p_s, first_s_s = (_first_times_s(body, motion, paths) for motion in (Motion.P, Motion.S))
        parts = [body, *(train.foresee(paths, first_s_s) for train in self.trains.values())]
        floor_m = weakest_snr * paths.sites.floor_m[paths.site]
        if self.wavelets is None:
            body = _heard(body, paths, floor_m)
            clutter_m = np.maximum(
                _SURFACE_WAVE_CUT * floor_m, _ABOVE_SG * (weakest_snr > 0) * _crustal_s_m(body, paths)
            )
            trains = [_heard(train, paths, clutter_m) for train in parts[1:]]
            slow = (
                reverberations(body, paths),
                ringing(parts[1 + list(self.trains).index(Motion.RAYLEIGH)], paths),
            )
            late = [with_spectra(each.waves, each.path, paths) for each in slow if len(each.path)]
            parts = [body, *(_heard(each, paths, _REVERBERATION_CUT * floor_m) for each in late), *trains]
        else:
            heard = np.isin(np.arange(len(first_p_s)), _heard(body, paths, floor_m).path)
            parts = [part.where(heard[part.path]) for part in parts]
        return Foreseen._make(map(np.concatenate, zip(*parts, strict=True))), first_p_s, first_s_s

    def _perturbed(self, foreseen: Foreseen, paths: Paths, first_p_s: Floats, first_s_s: Floats) -> Waves:
        """Apply model error and station delays, in place."""
        waves = foreseen.waves
        path, of_wave = np.unique(foreseen.path, return_inverse=True)
        sites, site = paths.sites, waves["site"]
        anomalies = self._anomalies.along(
            paths.sources.position_km[paths.source[path]],
            sites.position_km[paths.site[path]],
            first_p_s[path],
        )
        p_s, s_s, surface_share, gain = (values[of_wave] for values in anomalies)
        is_p, is_body = waves["motion"] == Motion.P, waves["motion"] <= Motion.S
        time_s = waves["travel_time_s"]
        behind_s = np.maximum(
            surface_share * time_s, first_s_s[foreseen.path] + s_s - time_s
        )  # no train overtakes S
        error_s = np.where(is_p, p_s, np.where(is_body, s_s, behind_s))
        station_s = np.where(is_p, sites.p_delay_s[site], sites.s_delay_s[site])
        waves["model_error_s"] = error_s
        waves["travel_time_s"] += error_s + station_s
        pulse_s = onset_delay_s(np.stack([waves[name] for name in T_STAR_COLUMNS], axis=1), is_p)
        waves["onset_delay_s"] = np.where(is_body, pulse_s, waves["onset_delay_s"])
        for name in ("in_plane", "transverse", "scattered"):
            waves[name] *= gain
        foreseen.pulse[:] *= gain[:, None]
        foreseen.coda[:] *= gain[:, None]
        return waves


@lru_cache(maxsize=8)
def _physics_of(model: VelocityModel) -> tuple[BodyWaves, dict[Motion, SurfaceWaves]]:
    return BodyWaves(model), {motion: SurfaceWaves(model, motion) for motion in Motion if motion > Motion.S}


def _first_times_s(body: Foreseen, motion: Motion, paths: Paths) -> Floats:
    times_s = np.full(len(paths.source), np.inf)
    chosen = body.waves["motion"] == motion
    np.minimum.at(times_s, body.path[chosen], body.waves["travel_time_s"][chosen])
    return np.where(np.isfinite(times_s), times_s, 0.0)


def _heard(foreseen: Foreseen, paths: Paths, floor_m: Floats) -> Foreseen:
    rms_m = Energies(foreseen, paths.sources.duration_s[foreseen.waves["source"]]).rms_m()
    return foreseen.where(np.asarray((rms_m >= floor_m[foreseen.path]).any(axis=1)))


def _crustal_s_m(body: Foreseen, paths: Paths) -> Floats:
    """The level of Sg on each path, by band."""
    sg = body.where(body.waves["phase"] == "Sg")
    level_m = np.zeros((len(paths.source), len(BAND_CENTRES_HZ)))
    level_m[sg.path] = Energies(sg, paths.sources.duration_s[sg.waves["source"]]).rms_m()
    return level_m
