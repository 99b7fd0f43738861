"""Where the pipeline takes up its work. It stores no state, but goes over the recent past again."""

from collections.abc import Iterable
from typing import NamedTuple

from seistwin.live.model import LiveEvent
from seistwin.live.store import Store
from seistwin.live.world import World
from seistwin.pipeline.model import Pick

LEAD_S = 2400.0  # of the past, which a new run processes first
REMEMBERED_S = 6 * 3600.0  # by the bulletin, and so the score's window
_LONGEST_CATCH_UP_S = 3 * 3600.0
_UNFINISHED_S = 3600.0  # an event that is older has been found, if it ever will be
_LONGEST_P_S = 1260.0


class Past(NamedTuple):
    """The score begins at `first_s`. Picks are given from `from_s`, whole for events from `new_from_s`."""

    first_s: float
    from_s: float
    new_from_s: float
    events: list[LiveEvent]


class Resumption(NamedTuple):
    """`last_picks` are those that the detectors will come upon again."""

    processed_s: float
    picks: list[Pick]
    last_picks: list[Pick]
    past: Past


def last_picks(store: Store, world: World, station_ids: Iterable[str], processed_s: float) -> list[Pick]:
    """A station that was off the air goes on from where its data stopped, which may be long ago."""
    reached_s = {each.frontier_s(processed_s) for name in station_ids for each in world.link(name).streams}
    return [
        found.pick for each in reached_s for found in store.detections(start_s=each - 300, end_s=each + 1)
    ]


def picked_until_s(store: Store, world: World, now_s: float) -> float:
    """Where picking is to go on from."""
    stored_s = store.processed_s()
    return max(world.start_s - LEAD_S if stored_s is None else stored_s, now_s - _LONGEST_CATCH_UP_S)


def resumption(store: Store, world: World, now_s: float) -> Resumption:
    return resumption_at(store, world, picked_until_s(store, world, now_s))


def resumption_at(store: Store, world: World, processed_s: float) -> Resumption:
    first_s, stored_s = world.start_s - LEAD_S, store.processed_s()
    if stored_s is None:
        return Resumption(
            processed_s, [], [], Past(processed_s, processed_s - 200, processed_s - _LONGEST_P_S, [])
        )
    unfinished = store.events(is_final=False, as_found=True)
    final = store.events(
        start_s=min(processed_s, stored_s) - REMEMBERED_S - 3600, is_final=True, as_found=True
    )
    # Association may have been hours behind picking, and then only its last event says how far it came.
    times_s = [each.event.origin.time_s for each in (*final, *unfinished)]
    searched_s = min(max(first_s, stored_s - REMEMBERED_S, *times_s), stored_s - _UNFINISHED_S)
    new_from_s = min([searched_s, *(each.event.origin.time_s - 120 for each in unfinished)])
    from_s = new_from_s - _LONGEST_P_S
    picks = [each.pick for each in store.detections(start_s=from_s)][::-1]
    unbroken_s = processed_s if processed_s > stored_s else first_s
    return Resumption(
        processed_s,
        picks,
        last_picks(store, world, [each.id for each in world.watched.stations], processed_s),
        Past(unbroken_s, max(from_s, first_s - 200), new_from_s, [*final, *unfinished]),
    )
