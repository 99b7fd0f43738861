"""An event that is believed, while its later phases, surface waves and coda still arrive."""

import math
from dataclasses import replace

import numpy as np

from seistwin.core.arrays import Flags, Floats, compiled
from seistwin.earth.geodesy import KM_PER_DEG
from seistwin.pipeline.association.audibility import log_heard, margin_of
from seistwin.pipeline.association.candidates import Candidate
from seistwin.pipeline.association.evidence import Listeners, Window, first_arrivals, weighed
from seistwin.pipeline.association.store import PickStore
from seistwin.pipeline.location.locator import Locator
from seistwin.pipeline.location.phases import DIRECT, IS_SHEAR, P
from seistwin.pipeline.location.readings import UNTIMED, Readings, path_to
from seistwin.pipeline.model import Association, BulletinEvent, Pick, event_id

_SURFACE_WAVES = ("LQ", "LR", "Rg", "L")
_SURFACE_KM_S = (4.7, 2.4)
_SURFACE_MARGIN = -0.8  # of P, from which a surface wave may be picked
_ECHO_SHARE, _LONGEST_ECHO_S = 0.1, 30.0
_FAR_KM = 2000.0
_DURATIONS_S = ([4.5, 5.5, 6.0, 6.5, 7.0], [0.0, 15.0, 50.0, 130.0, 300.0])
# A pick may be misnamed, as Pg for Pn or sP for P, with too few other stations to show it.
_DOUBT = 7.0
_CODA_PICKS = 0.5  # in each factor e of time after P, where P is strong
_CODA_SETTLING_S, _SHORTEST_CODA_S = 2.0, 20.0


def ellipse_widening(site_count: int) -> float:
    return 1 + _DOUBT / max(site_count - 2, 1)


class Accepted:
    def __init__(
        self, candidate: Candidate, locator: Locator, store: PickStore, listeners: Listeners
    ) -> None:
        self._candidate, self._locator, self._store = candidate, locator, store
        self.source = candidate.source
        self._picks, self._families = store.picks(candidate.numbers.tolist()), candidate.families.tolist()
        self._surface_waves: list[Pick] = []
        self._distances_km, self._onsets_s, losses = first_arrivals(
            locator.grid, listeners, candidate.source
        ).T.copy()
        self._margins = candidate.size - losses
        self._listened = (listeners.from_s < self._onsets_s) & (self._onsets_s < listeners.until_s)
        self._ends_s = candidate.source.time_s + self._distances_km / _SURFACE_KM_S[1] + _SHORTEST_CODA_S
        self._sites = store.readings(candidate.numbers)["site"].tolist()
        self._rupture_s = self._duration_s(store.readings(candidate.numbers), losses)
        reached = self._margins > _SURFACE_MARGIN
        self.quiet_from_s = max(self._picks[-1].time_s, self._ends_s.max(where=reached, initial=-math.inf))
        store.claim(candidate.numbers)
        self._claim_the_rest(store.number_at(candidate.source.time_s))

    def margins_and_hits(self) -> tuple[Floats, Flags]:
        """Of first P, by site; NaN where the site was not listening."""
        heard = np.zeros(len(self._margins), bool)
        pairs = zip(self._sites, self._families, strict=True)
        heard[[site for site, family in pairs if family < DIRECT and not IS_SHEAR[family]]] = True
        return np.where(self._listened, self._margins, math.nan), heard

    def claim_from(self, first: int, listeners: Listeners) -> None:
        """Take this event's phases from among the picks that have just come."""
        if first == self._store.stop or self._store.time_s(first) > self.quiet_from_s:
            return
        window, candidate = self._store.window(first, self._store.stop), self._candidate
        families = weighed(self._locator.grid, listeners, window, candidate.source, 1.0, candidate.size)[3]
        for index in np.flatnonzero(families != UNTIMED).tolist():
            site, family = int(window.readings[index]["site"]), int(families[index])
            if (site, family) not in zip(self._sites, self._families, strict=True):
                self._picks += self._store.picks([first + index])
                self._sites, self._families = [*self._sites, site], [*self._families, family]
                window.free[index] = False
        self._claim_the_rest(first)

    def absorbs(self, other: Candidate) -> bool:
        """Whether a candidate is only an echo: crustal or depth phases, or a later part of the rupture."""
        readings = self._store.readings(other.numbers[other.families < DIRECT])
        is_p = ~IS_SHEAR[other.families[other.families < DIRECT]]
        onsets_s = self._onsets_s[readings["site"][is_p]]
        lags_s, travel_s = readings["time_s"][is_p] - onsets_s, onsets_s - self._candidate.source.time_s
        longest_s = np.minimum(1 + _ECHO_SHARE * travel_s, _LONGEST_ECHO_S) + self._rupture_s
        follows = (lags_s > -1 - 0.01 * travel_s) & (lags_s < longest_s)
        follows &= self._margins[readings["site"][is_p]] > _SURFACE_MARGIN
        return bool(2 * np.count_nonzero(follows) > len(follows))

    def event(self, occam: float) -> BulletinEvent:
        locator, candidate, picks = self._locator, self._candidate, self._picks
        readings, families = locator.stations.readings(picks), np.array(self._families)
        widening = ellipse_widening(len(set(self._sites)))
        origin = locator.origin(
            picks, readings, families, candidate.source, candidate.steps, widening=widening
        )
        associations = [*origin.associations, *map(self._as_surface_wave, self._surface_waves)]
        origin = replace(origin, associations=tuple(sorted(associations, key=lambda each: each.pick.time_s)))
        return BulletinEvent(event_id(picks[0]), origin, log_odds=candidate.odds - occam)

    def _duration_s(self, readings: Readings, losses: Floats) -> float:
        """From the size that far stations give, which is about mb. Near ones say too little of it."""
        far = (self._candidate.families == P) & (self._distances_km[readings["site"]] > _FAR_KM)
        if np.count_nonzero(far) < 3:
            return 0.0
        sizes = (losses[readings["site"]] + margin_of(readings["snr_db"]))[far]
        size = self._candidate.size if np.isnan(sizes).any() else float(np.median(sizes))
        return float(np.interp(size, *_DURATIONS_S))

    def _claim_the_rest(self, first: int) -> None:
        window = self._store.window(first, self._store.stop)
        _thicken_coda(window, self._onsets_s, self._ends_s, self._margins)
        for index in np.flatnonzero(window.free & (window.readings["family"] == UNTIMED)).tolist():
            (pick,), site = self._store.picks([first + index]), window.readings[index]["site"]
            earliest_s = self._candidate.source.time_s + self._distances_km[site] / _SURFACE_KM_S[0]
            in_time = earliest_s < pick.time_s < self._ends_s[site]
            if pick.phase in _SURFACE_WAVES and in_time and self._margins[site] > _SURFACE_MARGIN:
                self._surface_waves.append(pick)
                window.free[index] = False

    def _as_surface_wave(self, pick: Pick) -> Association:
        """Its residual is against 3.5 km/s, and has no weight."""
        source, stations = self._candidate.source, self._locator.stations
        distance_deg, north, east = path_to(source, stations.places[stations.index[pick.station_id]])
        residual_s = pick.time_s - source.time_s - distance_deg * KM_PER_DEG / 3.5
        return Association(
            pick, pick.phase, distance_deg, math.degrees(math.atan2(east, north)) % 360, residual_s, 0.0
        )


@compiled
def _thicken_coda(window: Window, onsets_s: Floats, ends_s: Floats, margins: Floats) -> None:
    """Where the event was strong, a later pick is likelier to be its coda, and so says less for another."""
    for index in range(len(window.free)):
        site, time_s = window.readings[index]["site"], window.readings[index]["time_s"]
        if onsets_s[site] - _CODA_SETTLING_S < time_s < ends_s[site]:
            rate_hz = _CODA_PICKS * math.exp(log_heard(margins[site] - 0.7))
            rate_hz /= max(time_s - onsets_s[site], 0.0) + _CODA_SETTLING_S
            window.rates_hz[index, 0] += rate_hz
            window.rates_hz[index, 1] += rate_hz
