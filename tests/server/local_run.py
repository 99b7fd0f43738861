"""A paused local network with a small array, faults, two true events and a bulletin written by the test."""

from contextlib import closing, contextmanager

from seistwin.core.times import format_time
from seistwin.earth.geodesy import destination
from seistwin.live.model import Findings, LiveEvent
from seistwin.live.store import Store
from seistwin.live.store.opening import FILE_NAME
from seistwin.pipeline import model
from tests.server.running import START, START_S, Server

ORIGIN_S, NOISE_LEVEL = START_S - 240, 0.4
MARKUP = "<img src=x onerror=alert(1)>"
TURNED = [{"code": "BHZ"}, {"code": "BH1", "azimuth_deg": 37}, {"code": "BH2", "azimuth_deg": 127}]


def _station(code, latitude, longitude, **more):
    return {"network": "XX", "station": code, "latitude": latitude, "longitude": longitude, **more}


def _fault(type, channels, ago_s, **more):
    return {"type": type, "channels": channels, "start": format_time(START_S - ago_s), **more}


def _event(id, time_s, magnitude):
    place = {"latitude": 35, "longitude": -106, "depth_km": 10}
    return {"id": id, "time": format_time(time_s), "magnitude": magnitude, **place}


SCENARIO = {
    "start": START,
    "noise": {"level": NOISE_LEVEL},
    "network": [
        _station("NEAR", 34.9, -105.7, name=MARKUP),
        _station("TURN", 35.6, -106.4, channels=[*TURNED, "LHZ"]),
        _station("DEAD", 36.3, -105.2),
        _station("LATE", 33.2, -105.2, network="YY"),
        *(_station(f"R{n}", 36 + n / 100, -106, array="RING", channels=["SHZ"]) for n in (1, 2, 3)),
    ],
    "events": [_event("quake", ORIGIN_S, 3.5), _event("old", START_S - 7200, 2)],
    "faults": [
        _fault("gap", "XX.NEAR.*.BHN", 100, duration=20),
        _fault("dead_channel", "XX.DEAD.*.BHE", 9000),
        _fault("latency", "YY.LATE", 9000, latency=340),
    ],
}

BEAM_PICK = model.Pick("XX", "RING", "P", ORIGIN_S + 19.5, "", "SHZ", 30)
STRAY_PICK = model.Pick("XX", "TURN", "P", START_S - 30, "", "BHZ", 10)


def _reported(id, time_s, place, pick):
    associations = (model.Association(pick, "Pg", 1, 0, -0.25, 1),)
    origin = model.Origin(time_s, *map(float, place), 8, model.Ellipse(6, 2, 90), associations=associations)
    return LiveEvent(model.BulletinEvent(id, origin, (), "EARTHQUAKE"), 1, True)


# The first is 5 km east of the truth, along its ellipse's major axis.
FOUND = _reported("EVENT-FOUND", ORIGIN_S + 0.5, destination(35, -106, 90, 5 / 111.195), BEAM_PICK)
FALSE = _reported("EVENT-FALSE", START_S - 40, (35.5, -107), STRAY_PICK)


@contextmanager
def serving(folder):
    with Server(folder, SCENARIO, "--start", START, "--speed", 0.01) as server:
        server.http.patch("/api/clock", json={"paused": True}).raise_for_status()
        with closing(Store(f"sqlite:///{folder / 'data' / FILE_NAME}")) as store:
            store.save(Findings(picks=(BEAM_PICK, STRAY_PICK), events=(FOUND, FALSE)))
        yield server
