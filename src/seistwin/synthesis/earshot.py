"""Where, and until when, a small source can be heard. Most paths are then never planned.

The source is planned on rings round it, on the quietest ground, and a site goes by the rings on either side.
The planner keeps to the answer, so a plan is the same whether or not paths were left out beforehand.
"""

import math
from collections.abc import Callable

import numpy as np

from seistwin.core.arrays import Flags, Floats, Integers, compiled
from seistwin.earth.geodesy import EARTH_RADIUS_KM, destination
from seistwin.earth.magnitude_scales import moment_nm
from seistwin.earth.noise_models import LOW_NOISE
from seistwin.synthesis.paths import PATHS_PER_PLAN, Paths, SiteColumns, SourceColumns, band_noise_m
from seistwin.synthesis.sensors import Site
from seistwin.synthesis.waves import Waves

# The waves of some paths, the path of each, and by band the noise under which each would be rendered.
Survey = Callable[[Paths], tuple[Waves, Integers, Floats]]

_LARGEST_NM = moment_nm(4.5)  # a larger source is heard nearly everywhere
_RINGS_DEG = np.array([1.9, 2.8, 4.2, 6.3, 9.4, 14, 19, 25, 34, 48, 68, 88, 108, 128, 147, 163, 179])
_AZIMUTHS_DEG = (10.0, 65.0)  # no radiation pattern has a node at both
_STRETCH, _SLACK_S = 2.0, 120.0  # the next ring is up to 1.5 times as far, and a frame may be a size up


class Earshot:
    """Of some sources. Safe to share between threads."""

    def __init__(self, sources: SourceColumns, survey: Survey) -> None:
        self._sources, self._survey = sources, survey
        self._is_small = np.array([each.moment_nm < _LARGEST_NM for each in sources.sources])
        self._rings: tuple[int, Integers, Floats, Floats] | None = None

    def until_s(self, sites: SiteColumns) -> Floats:
        """[source, site]: the time after the origin by which all is over. It is -inf where nothing comes."""
        until_s = np.full((len(self._is_small), len(sites.latitude)), np.inf)
        is_noisy = (sites.floor_m >= 0.999 * band_noise_m(LOW_NOISE)).all(axis=1)
        outer = _outer_rings(self._sources.position_km, self._is_small, sites.position_km, is_noisy)
        if (farthest := int(outer.max())) > 0:
            if (rings := self._rings) is None or rings[0] <= farthest:
                rings = self._rings = self._surveyed(farthest + 1)
            _latest_ends(outer, *rings, sites.floor_m, until_s)
        return np.asarray(until_s * _STRETCH + _SLACK_S + np.abs(sites.p_delay_s) + np.abs(sites.s_delay_s))

    def _surveyed(self, ring_count: int) -> tuple[int, Integers, Floats, Floats]:
        """The count, where the waves of each source and ring begin, their levels and their ends."""
        sources = self._sources
        source, ring, azimuth_deg = (
            each.ravel()
            for each in np.meshgrid(
                np.flatnonzero(self._is_small), np.arange(ring_count), _AZIMUTHS_DEG, indexing="ij"
            )
        )
        places = destination(
            sources.latitude[source], sources.longitude[source], azimuth_deg, _RINGS_DEG[ring]
        )
        sites = SiteColumns([Site(*place, noise=LOW_NOISE) for place in zip(*places, strict=True)])
        parts = []
        for site in np.array_split(np.arange(len(source)), math.ceil(len(source) / PATHS_PER_PLAN)):
            waves, path, level_m = self._survey(Paths(sources, sites, (source[site], site)))
            parts.append(((source * ring_count + ring)[site[path]], level_m, waves["end_s"]))
        cell, level_m, end_s = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(cell)
        starts = np.searchsorted(cell[order], np.arange(len(self._is_small) * ring_count + 1))
        return ring_count, starts, level_m[order], end_s[order]


@compiled
def _outer_rings(sources_km: Floats, is_small: Flags, sites_km: Floats, is_noisy: Flags) -> Integers:
    """[source, site]: the first ring beyond the site, or 0 if the rings do not speak for the path."""
    outer, cosines = np.zeros((len(sources_km), len(sites_km)), np.int64), np.cos(np.radians(_RINGS_DEG))
    for source in np.flatnonzero(is_small):
        x, y, z = sources_km[source] / EARTH_RADIUS_KM**2
        for site in np.flatnonzero(is_noisy):
            cosine, ring = x * sites_km[site, 0] + y * sites_km[site, 1] + z * sites_km[site, 2], 0
            while ring < len(cosines) - 1 and cosines[ring] > cosine:
                ring += 1
            outer[source, site] = ring
    return outer


@compiled
def _latest_ends(
    outer: Integers,
    ring_count: int,
    starts: Integers,
    level_m: Floats,
    end_s: Floats,
    floor_m: Floats,
    until_s: Floats,
) -> None:
    for source in range(outer.shape[0]):
        for site in range(outer.shape[1]):
            if outer[source, site] == 0:
                continue
            cell, latest_s = source * ring_count + outer[source, site], -math.inf
            for wave in range(starts[cell - 1], starts[cell + 1]):
                for band in range(level_m.shape[1]):
                    if level_m[wave, band] >= floor_m[site, band]:
                        latest_s = max(latest_s, end_s[wave])
            until_s[source, site] = latest_s
