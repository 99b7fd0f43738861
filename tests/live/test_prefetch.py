"""What another process renders ahead is what the feed would have rendered."""

import asyncio
import os
from contextlib import closing
from itertools import pairwise

import pytest

from seistwin import Event, Twin
from seistwin.live import prefetch
from seistwin.live.model import Injection
from seistwin.live.resident import House, Resident, ResidentLost
from seistwin.live.world import World
from tests.live.test_buffers import NOW_S, followed, simulated
from tests.synthesis.worlds import ORIGIN, event, spiral

SCENARIO = {"network": spiral([3.0]), "start": str(ORIGIN - 60)}


def inject(world):
    world.inject([Injection("ONE", world.checked(Event(**event(6.0))))])


def records(world, start_s, end_s):
    return [data for data, _ in followed(world, "XX.S00", start_s, end_s)]


def test_a_feed_is_served_from_the_other_process_also_after_an_injection(monkeypatch):
    for name, value in {"VERY_MANY": 0, "_WORTH_IT_FROM": 1, "_POLL_S": 0.001}.items():
        monkeypatch.setattr(prefetch, name, value)
    monkeypatch.setattr(prefetch, "usable_workers", lambda: 2)
    twin = Twin(SCENARIO)
    world, found = World(twin), []

    async def follow():
        helper = asyncio.create_task(prefetch.render_ahead(twin, world, None))
        found.extend(records(world, NOW_S - 10, NOW_S))
        inject(world)
        found.extend(records(world, NOW_S, NOW_S + 20))
        monkeypatch.setattr(world._buffers, "_render", None)  # from here on, rendering here would fail
        (tape,) = world._buffers._tapes.values()
        async with asyncio.timeout(120):
            for start_s in range(20, 400, 5):
                while tape.pieces[-1].end_s < NOW_S + start_s + 12:
                    await asyncio.sleep(0.01)
                found.extend(records(world, NOW_S + start_s, NOW_S + start_s + 5))
        helper.cancel()

    asyncio.run(follow())
    assert found == simulated(Twin(world.scenario), twin.network.stations[0], NOW_S - 10, NOW_S + 400)


@pytest.mark.parametrize("meanwhile", ["an injection", "the reader renders"])
def test_what_is_outdated_when_it_comes_is_dropped(meanwhile):
    twin = Twin(SCENARIO)
    world, found, now_s, orders = World(twin), [], NOW_S - 300, []
    while not orders:
        found += records(world, now_s, now_s := now_s + 5)
        orders, injections = world.orders()
    chunks = prefetch.Rendering(twin).step(injections, orders)
    if meanwhile == "an injection":
        shock = Event(**event(6.0, time=str(ORIGIN + (orders[0].start_s + 1 - NOW_S))))
        world.inject([Injection("ONE", world.checked(shock))])
    else:
        found += records(world, now_s, now_s := now_s + 40)
    world.fill(chunks, len(injections))
    (tape,) = world._buffers._tapes.values()
    assert all(one.end_s == other.start_s for one, other in pairwise(tape.pieces))
    found += records(world, now_s, now_s + 300)
    assert chunks
    assert found == simulated(Twin(world.scenario), twin.network.stations[0], NOW_S - 300, now_s + 300)


def test_the_first_samples_of_many_stations_are_ordered_from_the_far_end():
    twin = Twin("global", stations=400, event_rate=0)
    world, start_s = World(twin), twin.start_s
    assert world.orders()[0] == []
    for each in world.station_ids:
        world.announce(world.link(each), start_s, start_s)
    orders, _ = world.orders()
    last = [each for each in sorted(world.station_ids, key=world.rank)[384:] if world.link(each).is_plain]
    assert [each.key[0] for each in orders] == last
    assert all(each.start_s < start_s and 60 <= each.end_s - start_s <= 180 for each in orders)


class Lodger:
    def step(self):
        return os.getpid()


def test_residents_share_a_process_and_get_another_when_it_has_ended():
    async def process_of(resident):
        await resident()
        return await resident()

    async def live():
        house, path = House(0), f"{__name__}:Lodger"
        with closing(Resident(path, house)) as one:
            with closing(Resident(path, house)) as other:
                assert (first := await process_of(one)) == await process_of(other) != os.getpid()
            with closing(Resident(path, house)) as later:
                assert await process_of(later) != first
            with pytest.raises(ResidentLost):
                await one()

    asyncio.run(live())
