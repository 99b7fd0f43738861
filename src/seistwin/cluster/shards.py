"""Which stations go together. A shard is one partition of the records, and has one writer and one reader."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from seistwin.live.world import World
from seistwin.pipeline.sites import array_sites
from seistwin.pipeline.undeclared_arrays import with_recognised_arrays


class Mark(NamedTuple):
    """A shard's records that were delivered by `until_s` lie before `offset`, and the later ones after.

    For picking, `edition` is that of the settings.
    """

    until_s: float
    offset: int
    edition: int | None = None


def shards_of(world: World, count: int) -> list[list[str]]:
    """Runs of neighbours, of about as many stations each, with arrays whole. There may be fewer than asked.

    Call it while the world still expects every station.
    """
    watched = world.watched
    horizontal = {each.id for each in watched.stations if any(c.code[-1] in "NE12" for c in each.channels)}
    arrays = (*array_sites(world.network), *array_sites(with_recognised_arrays(watched, horizontal)[0]))
    array_ids = {element.id: site.id for site in arrays for element in site.elements}
    sites: dict[str, list[str]] = defaultdict(list)
    for station_id in sorted(world.station_ids, key=world.rank):
        sites[array_ids.get(station_id, station_id)].append(station_id)
    shards: dict[int, list[str]] = defaultdict(list)
    placed = 0
    for members in sites.values():
        shards[placed * count // len(world.station_ids)] += members
        placed += len(members)
    return list(shards.values())


def share_of(name: str, names: Sequence[str], count: int) -> range:
    """The run of shards that falls to one of some processes.

    >>> [share_of(each, "abc", 8) for each in "abcd"]
    [range(0, 2), range(2, 5), range(5, 8), range(0, 0)]
    """
    if name not in names:
        return range(0)
    place = names.index(name)
    return range(place * count // len(names), (place + 1) * count // len(names))
