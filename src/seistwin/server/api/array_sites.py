"""The arrays that picks may come from, and their channels at a time."""

from collections.abc import Mapping
from functools import lru_cache

from seistwin.live.streams import Stream
from seistwin.live.world import World
from seistwin.pipeline.arrays.elements import is_vertical_motion, one_for_each_station
from seistwin.pipeline.sites import Site, array_sites
from seistwin.pipeline.undeclared_arrays import with_recognised_arrays


@lru_cache(maxsize=1)
def arrays_of(world: World) -> Mapping[str, Site]:
    """By NET.ARRAY, declared or recognised. The pipeline's come last, as it may watch only some elements."""
    sites: dict[str, Site] = {}
    for network in (world.network, world.watched):
        three_component_ids = {
            each.id for each in network.stations if any(one.code[-1] in "NE12" for one in each.channels)
        }
        recognised = with_recognised_arrays(network, three_component_ids).network
        sites |= {each.id: each for each in array_sites(recognised)}
    return sites


def element_streams(world: World, site: Site, time_s: float) -> list[Stream]:
    """One vertical of each element, in the epoch that holds the time."""
    verticals = {
        stream.id: stream
        for station_id in {each.id for each in site.elements}
        for stream in world.link(station_id).streams
        if is_vertical_motion(stream.id) and stream.channel.start_s <= time_s < stream.channel.end_s
    }
    return [verticals[each] for each in one_for_each_station(verticals)]
