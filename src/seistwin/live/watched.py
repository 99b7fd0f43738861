"""The stations that the pipeline takes."""

from collections import defaultdict

from seistwin.core.randomness import stable_key
from seistwin.network.model import Network
from seistwin.synthesis.timeline import HOUR_S

USUALLY_WATCHED = 300
VERY_MANY, FEW_WATCHED = 10_000, 100  # such a feed needs the memory and the processor itself


def usual_count(station_count: int) -> int:
    return USUALLY_WATCHED if station_count <= VERY_MANY else FEW_WATCHED


def watched_of(network: Network, start_s: float, most: int) -> Network:
    """Whole arrays and real stations first, then others evenly."""
    stations = network.during(start_s - HOUR_S, float("inf")).stations
    groups: dict[tuple[bool, str], set[str]] = defaultdict(set)
    for each in stations:
        groups[each.synthetic, each.array or each.id].add(each.id)
    chosen: set[str] = set()
    for key in sorted(groups, key=lambda key: (key[0], stable_key(key[1]))):
        if len(chosen) + len(groups[key]) <= most:
            chosen |= groups[key]
    return Network.of([each for each in stations if each.id in chosen], network.reference_points)
