"""An origin found again by the pipeline's locator, with reviewed azimuths and slownesses."""

import math
import threading
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from seistwin.core.arrays import Flags, Integers
from seistwin.earth.geodesy import KM_PER_DEG, unit_vector
from seistwin.earth.travel_times import travel_time_table
from seistwin.earth.velocity import VelocityModel
from seistwin.live.model import Review
from seistwin.network.model import Network
from seistwin.pipeline.association.accepted import ellipse_widening
from seistwin.pipeline.location import geiger
from seistwin.pipeline.location.locator import Locator
from seistwin.pipeline.location.phases import DEEPEST_KM, P, PhaseGrid, S, phase_name
from seistwin.pipeline.location.readings import (
    UNNAMED,
    UNTIMED,
    Readings,
    Source,
    Stations,
    named_family,
    path_to,
)
from seistwin.pipeline.location.starts import best_source
from seistwin.pipeline.model import Association, Origin, Pick
from seistwin.pipeline.sites import Site, array_sites, station_sites
from seistwin.pipeline.undeclared_arrays import with_recognised_arrays

_NEAR_SCALE, _FAR_SCALE = 3.0, 27.0  # a fit starts with errors so many times their true size
_SURFACE_KM_S = 3.5  # against which the associator gives a surface wave's residual


class Relocator:
    """A pure function of its arguments, so every process finds the same origin. It blocks."""

    def __init__(self, network: Network, model: VelocityModel) -> None:
        self._network, self._model = network, model
        self._preparing, self._is_prepared = threading.Lock(), False

    def prepare(self) -> None:
        """Build the grid of travel times and load the compiled loops, which is most of a first call."""
        with self._preparing:
            if not self._is_prepared:
                sites = [Site("", code, 0.0, 10.0 * at, 0.0) for at, code in enumerate("ABC")]
                locator = Locator(Stations(sites), travel_time_table(self._model))
                locator.locate([Pick("", each.code, "P", 0.0, back_azimuth_deg=0.0) for each in sites])
                self._is_prepared = True

    def __call__(self, automatic: Origin, reviews: Mapping[str, Review]) -> Origin:
        """The picks stay the same, and automatic. Only a reviewed one may change its phase."""
        self.prepare()
        picks = [each.pick for each in automatic.associations]
        locator = Locator(Stations(self._sites(picks)), travel_time_table(self._model))
        timed = [
            each
            for each in automatic.associations
            if each.pick.station_id in locator.stations.index and not _is_surface_wave(each)
        ]
        is_reviewed = np.array([each.pick.id in reviews for each in timed])
        if not is_reviewed.any():
            return automatic
        seen = [reviews[e.pick.id].applied_to(e.pick) if e.pick.id in reviews else e.pick for e in timed]
        readings, start = locator.stations.readings(seen), _source(automatic)
        families = np.where(
            is_reviewed, UNNAMED, [_family(locator.grid, each, start.depth_km) for each in timed]
        )
        is_held = automatic.depth_is_held or automatic.depth_km is None
        source, steps = _fitted(locator.grid, readings, families, start, is_held, is_reviewed)
        # As the associator widens it: a review is no reason to trust the other picks' names more.
        widening = ellipse_widening(len({each.station_id for each in seen}))
        origin = locator.origin(
            seen, readings, families, source, steps, hold_depth=is_held, widening=widening
        )
        if not math.isfinite(origin.time_s + origin.latitude + origin.longitude):
            return automatic
        fits = {each.pick.id: each for each in origin.associations}
        associations = (
            (fits.get(each.pick.id) or _weightless(each, origin, locator.stations))._replace(pick=each.pick)
            for each in automatic.associations
        )
        return replace(origin, associations=tuple(associations))

    def _sites(self, picks: Sequence[Pick]) -> list[Site]:
        """Where the picks' stations stood at the time. An array goes before a station of its name."""
        wanted, time_s = {each.station_id for each in picks}, min(each.time_s for each in picks)
        epochs = [each for each in self._network.stations if each.id in wanted]
        then = [each for each in epochs if each.start_s <= time_s < each.end_s]
        sites = {each.id: each for each in (*station_sites([*epochs, *then]), *self._arrays)}
        return [sites[each] for each in sorted(wanted) if each in sites]

    @cached_property
    def _arrays(self) -> list[Site]:
        stations = self._network.stations
        horizontal = {each.id for each in stations if any(c.code[-1] in "NE12" for c in each.channels)}
        return array_sites(with_recognised_arrays(self._network, horizontal)[0])


def _is_surface_wave(association: Association) -> bool:
    return named_family(association.phase)[0] == UNTIMED


def _family(grid: PhaseGrid, association: Association, depth_km: float) -> int:
    """The one that the locator gave this name: near the source, Pg is the first P and no later branch."""
    for first in (P, S):
        if phase_name(grid, first, association.distance_deg, depth_km) == association.phase:
            return first
    return named_family(association.phase)[0]


def _source(origin: Origin) -> Source:
    x, y, z = unit_vector(origin.latitude, origin.longitude).tolist()
    depth_km = geiger.USUAL_DEPTH_KM if origin.depth_km is None else origin.depth_km
    return Source(x, y, z, float(min(max(depth_km, 0), DEEPEST_KM)), float(origin.time_s))


def _fitted(
    grid: PhaseGrid, readings: Readings, families: Integers, start: Source, is_held: bool, is_reviewed: Flags
) -> tuple[Source, int]:
    """The nearest minimum. If that takes a reviewed azimuth for an outlier, the best one anywhere."""
    fits = [geiger.fitted(grid, readings, families, start, _NEAR_SCALE, is_held)]
    design = np.empty((2 * len(readings), geiger.COLUMNS))
    geiger.fill_design(grid, readings, families, fits[0][0], 1.0, design)
    if not design[1::2, geiger.WEIGHT][is_reviewed].all():
        anywhere = best_source(grid, readings, start.depth_km if is_held else None)[0]
        fits.append(geiger.fitted(grid, readings, families, start, _FAR_SCALE, is_held))
        fits.append(geiger.fitted(grid, readings, families, anywhere, _NEAR_SCALE, is_held))
    source, _, steps = min(fits, key=lambda each: each[1])
    return source, steps


def _weightless(association: Association, origin: Origin, stations: Stations) -> Association:
    """A surface wave, or a phase that has no ray from the new origin."""
    pick = association.pick
    if pick.station_id not in stations.index:
        return association._replace(residual_s=math.nan, weight=0.0)
    distance_deg, north, east = path_to(_source(origin), stations.places[stations.index[pick.station_id]])
    travel_s = distance_deg * KM_PER_DEG / _SURFACE_KM_S if _is_surface_wave(association) else math.nan
    azimuth_deg, residual_s = (
        math.degrees(math.atan2(east, north)) % 360,
        pick.time_s - origin.time_s - travel_s,
    )
    return Association(pick, association.phase, distance_deg, azimuth_deg, residual_s, 0.0)
