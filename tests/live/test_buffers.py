"""What a feed gets from its tapes is what the simulator gives."""

import numpy as np
import pytest

from seistwin import Twin
from seistwin.formats.miniseed import pack_record
from seistwin.live import buffers
from seistwin.live.model import Injection
from seistwin.live.world import World
from seistwin.sources.event import Event
from seistwin.synthesis.fault_types import WrongGain
from tests.synthesis.worlds import ORIGIN, event, spiral

NOW_S = ORIGIN.timestamp


def followed(world, station_id, start_s, end_s):
    """Each record, and whether it came the quick way."""
    link = world.link(station_id)
    for slot in range(round(start_s / 2.5), round(end_s / 2.5)):
        now_s = 2.5 * (slot + 1)
        packed = world.plain_records(link, range(slot, slot + 1), now_s) if link.is_plain else b""
        slow = (each.data for each in world.records(link.between(now_s - 2.5, now_s), now_s))
        yield packed or b"".join(slow), bool(packed)


def simulated(twin, station, start_s, end_s):
    segments = twin.segments(station, start_s, end_s)
    return [
        b"".join(
            pack_record(
                station.channel_id(e.channel), e.start_ns + n * 25 * 10**6, 40.0, e.samples[n : n + 100]
            )
            for e in segments
        )
        for n in range(0, len(segments[0].samples), 100)
    ]


def test_records_are_the_simulators_from_quiet_ground_to_strong_motion():
    twin = Twin({"network": spiral([1.0]), "start": str(ORIGIN - 60), "events": [event(6.5)]})
    records, were_quick = zip(*followed(World(twin), "XX.S00", NOW_S - 60, NOW_S + 400), strict=True)
    assert list(records) == simulated(twin, twin.network.stations[0], NOW_S - 60, NOW_S + 400)
    assert all(were_quick)


@pytest.mark.parametrize("distance_deg", [0.1, 20, 45])
@pytest.mark.parametrize("kind", ["injected", "faults"])
def test_an_injection_reaches_what_was_rendered_ahead(distance_deg, kind):
    scenario = {"network": spiral([distance_deg]), "start": str(ORIGIN - 60)}
    world = World(Twin(scenario))
    world.follow(1000)
    before = list(followed(world, "XX.S00", NOW_S - 10, NOW_S))
    fault = WrongGain(type="wrong_gain", channels="XX.S00", start=str(ORIGIN + 33), factor=3)
    what = world.checked(Event(**event(7.0, depth_km=500)) if kind == "injected" else fault)
    world.inject([Injection("ONE", what)])
    records = [data for data, _ in (*before, *followed(world, "XX.S00", NOW_S, NOW_S + 500))]
    twin = Twin(world.scenario)
    assert records == simulated(twin, twin.network.stations[0], NOW_S - 10, NOW_S + 500)
    assert records != simulated(Twin(scenario), twin.network.stations[0], NOW_S - 10, NOW_S + 500)


def test_a_tape_holds_minutes_in_a_fraction_of_the_bytes_and_goes_when_nobody_reads(monkeypatch):
    world = World(Twin({"network": spiral([1.0]), "start": str(ORIGIN)}))
    list(followed(world, "XX.S00", NOW_S, NOW_S + 900))
    world.drop_idle()
    (tape,) = world._buffers._tapes.values()
    assert np.sum([each.steps.nbytes for each in tape.pieces]) <= 2 * 3 * 40 * 260
    monkeypatch.setattr(buffers, "_IDLE_S", 0.0)
    world.drop_idle()
    assert not world._buffers._tapes
