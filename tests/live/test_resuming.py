"""The live pipeline when it is stopped, or fails."""

import asyncio
import os
import signal
from contextlib import closing

import pytest

from seistwin import Twin, load_scenario
from seistwin.core.times import format_time
from seistwin.live import pipeline
from seistwin.live.model import ClockState, Findings
from seistwin.live.opening import open_run
from seistwin.live.resident import House, Resident
from seistwin.live.resuming import resumption
from seistwin.live.service import Service
from seistwin.live.stages.detecting import Detecting
from seistwin.live.store import Store
from seistwin.live.world import World
from tests.live.store_samples import event

START_S, HOUR_S = 1710374400.0, 3600.0
CHANNELS = [{"id": "A", "type": f"BH{axis}", "sample_rate": 40} for axis in "ZNE"]
STATION = {"id": "A", "network": "XX", "latitude": 35.3, "longitude": -106, "elevation": 0}
SCENARIO = {"seed": 1, "start": START_S, "network": [STATION | {"channels": CHANNELS}]}


@pytest.fixture
def store(tmp_path):
    with closing(Store.in_folder(tmp_path)) as opened:
        yield opened


def test_a_restart_picks_nothing_again_while_one_component_is_off_the_air(store):
    quakes = [{"time": START_S + 400 * n, "latitude": 35, "longitude": -106, "magnitude": 3} for n in (1, 2)]
    outage = {"type": "outage", "channels": "XX.A.*.BHN", "start": START_S}
    twin = Twin(SCENARIO | {"events": quakes, "faults": [outage]})
    found = Detecting(twin, 1, [], START_S, []).step(START_S + 1500, [], 1)
    store.save(found)
    start = resumption(store, World(twin, 1), START_S + 1500)
    again = Detecting(twin, 1, [], start.processed_s, start.last_picks).step(START_S + 1510, [], 1)
    assert len(found.picks) >= 2 and not again.picks


def test_association_that_was_hours_behind_goes_on_from_its_last_event(store):
    store.save(Findings(events=(event("last", HOUR_S, is_final=True),), processed_s=START_S + 5 * HOUR_S))
    past = resumption(store, World(Twin(SCENARIO), 1), START_S + 5 * HOUR_S).past
    assert past.new_from_s < START_S + HOUR_S + 1 and [each.event.id for each in past.events] == ["last"]


def test_what_a_long_stop_skipped_is_not_scored_as_missed(store):
    store.save(Findings(processed_s=START_S))
    start = resumption(store, World(Twin(SCENARIO), 1), START_S + 24 * HOUR_S)
    assert start.past.first_s == start.processed_s == START_S + 21 * HOUR_S


def test_a_stop_of_years_is_stepped_over_even_into_a_paused_clock(store):
    scenario, later_s = load_scenario(SCENARIO), START_S + 100 * 365 * 24 * HOUR_S
    open_run(scenario, store, 1, 1)
    store.save(Findings(processed_s=START_S))
    store.save_clock(ClockState(later_s, 0.0, paused=True))

    async def caught_up():
        service = Service(open_run(scenario, store, 1, 1))
        async with service.running(), asyncio.timeout(240):
            while service.pipeline.associated_s != later_s or not service.pipeline.score:
                await asyncio.sleep(0.1)

    asyncio.run(caught_up())


def test_the_score_catches_up_with_a_clock_that_is_paused(store):
    async def scored():
        service = Service(open_run(load_scenario(SCENARIO), store, 1, 1))
        async with service.running(), asyncio.timeout(240):
            while not service.pipeline.score:
                await asyncio.sleep(0.01)
            await service.set_clock(speed=1000)
            await asyncio.sleep(0.1)
            await service.set_clock(paused=True)
            while service.pipeline.score["end"] < format_time(service.clock.now_s() - 11):
                await asyncio.sleep(0.1)

    asyncio.run(scored())


def test_an_unforeseen_error_is_logged_and_the_pipeline_starts_again(store, monkeypatch, caplog):
    tries = []

    def failing(*_):
        tries.append(1)
        raise ValueError("unforeseen")

    async def tried_twice():
        async with Service(open_run(load_scenario(SCENARIO), store, 1, 1)).running(), asyncio.timeout(10):
            while len(tries) < 2:
                await asyncio.sleep(0.01)

    monkeypatch.setattr(pipeline, "resumption", failing)
    monkeypatch.setattr(pipeline, "_RETRY_S", 0.01)
    asyncio.run(tried_twice())
    assert "unforeseen" in caplog.text


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_to_the_whole_group_is_left_to_the_server_from_the_first_moment(number):
    with closing(Resident("builtins:dict", House(0))) as resident:
        os.kill(resident._process.pid, number)
        assert asyncio.run(resident()) is None
