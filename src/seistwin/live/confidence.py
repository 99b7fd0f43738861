"""The modelled chance that the network detects an event."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from seistwin.core.cache import ByteCache
from seistwin.live.world import World
from seistwin.sources.event import Event

_FEWEST_SITES = 4
_EVEN_SNR, _STEEPNESS = 3.0, 4  # a P is picked half of the time at this SNR, and 94 % at twice that
_FIRST_P_S = 10.0  # branches that come this soon after the first make one onset
_SHADOW_DEG = 100.0  # from here on PKP is picked, though a faint Pdiff may come before it
_CACHED_BYTES = 8_000_000  # some 20,000 events


def chance_of_detection(snrs: Iterable[float]) -> float:
    """That enough sites pick their P, each on its own.

    >>> chance_of_detection([1000] * 3), chance_of_detection([3] * 4), chance_of_detection([30] * 5)
    (0.0, 0.0625, 1.0)
    """
    exactly = [1.0] + [0.0] * (_FEWEST_SITES - 1)  # the chances of 0, 1, ... picks
    for snr in snrs:
        odds = min(snr / _EVEN_SNR, 1e6) ** _STEEPNESS
        exactly = [
            (same + odds * fewer) / (1 + odds) for same, fewer in zip(exactly, [0.0, *exactly], strict=False)
        ]
    return round(max(0.0, 1 - sum(exactly)), 4)


class Confidence:
    def __init__(self, world: World) -> None:
        self._world, self._cache = world, ByteCache[float](_CACHED_BYTES)
        self._arrays = {(s.network, s.code): s.array for s in world.network.stations if s.array}

    def known(self, event: Event) -> float | None:
        return self._cache.get(event.id)

    def of(self, events: Sequence[Event]) -> list[float]:
        """It blocks. An array counts once, by its best element."""
        chances = {each.id: self.known(each) for each in events}
        new = [each for each in events if chances[each.id] is None]
        snrs: dict[str | None, dict[object, float]] = defaultdict(dict)
        first_s: dict[object, float] = {}
        for each in self._world.arrivals(new) if new else ():
            station = each.network, each.station
            if not each.first_motion:  # it is no P wave
                continue
            onset_s = first_s.setdefault((each.event_id, station), each.time_s)  # arrivals come by time
            is_through_core = each.distance_deg >= _SHADOW_DEG and each.phase.startswith("PK")
            if is_through_core or each.time_s < onset_s + _FIRST_P_S:
                site, sites = self._arrays.get(station, station), snrs[each.event_id]
                sites[site] = max(each.snr, sites.get(site, 0.0))
        for event in new:
            chances[event.id] = self._cache.put(event.id, chance_of_detection(snrs[event.id].values()), 0)
        return [chances[each.id] or 0.0 for each in events]
