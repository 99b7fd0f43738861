"""The pipeline's objects and FK, on a quiet array whose store the test fills."""

import math
from contextlib import closing

import numpy as np
import pytest
from obspy import UTCDateTime

import seistwin
from seistwin.core.times import format_time
from seistwin.live.model import Findings, LiveEvent
from seistwin.live.store import Store
from seistwin.live.store.opening import FILE_NAME
from seistwin.pipeline import model
from tests.server.running import START, START_S, Server

SCENARIO = {
    "start": START,
    "network": "ASAR",
    "catalog": "private/old.csv",
    "events": [
        {"id": "near", "time": "2024-03-13T23:40:00Z", "latitude": -5, "longitude": 152, "magnitude": 6}
    ],
}
BARE = model.Pick("IU", "ANMO", "S", START_S - 100, "00", "BHN", snr_db=math.nan)
FULL = model.Pick(
    "IM",
    "ASAR",
    "P",
    START_S - 200,
    "",
    "SHZ",
    20,
    0.1,
    0.9,
    "up",
    90,
    4.5,
    0.8,
    1,
    1,
    2,
    25,
    40,
    2,
    9,
    1,
    30,
)
ORIGIN = model.Origin(
    *(START_S - 500, -5, 152, 30, model.Ellipse(20, 10, 45), 0.5, 8),
    rms_s=0.4,
    iterations=5,
    associations=(model.Association(FULL, "Pn", 12, 220, 0.3, 0.9),),
)
MAGNITUDE = model.Magnitude("mb", 5.1, 0.2, (model.StationMagnitude("IM.ASAR..SHZ", 5.1),))
EVENTS = (
    LiveEvent(model.BulletinEvent("EVENT-1", ORIGIN, (MAGNITUDE,), "EARTHQUAKE"), 2, True),
    LiveEvent(model.BulletinEvent("EVENT-2", model.Origin(START_S - 50, 1, 2, None)), 1, False),
)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("findings")
    (folder / "private").mkdir()
    (folder / "private/old.csv").write_text(
        "id,time,latitude,longitude,depth_km,magnitude\nold,1990-01-01,1,2,9,4\n"
    )
    with Server(folder, SCENARIO) as running:
        with closing(Store(f"sqlite:///{folder / 'data' / FILE_NAME}")) as store:
            store.save(Findings(picks=(BARE, FULL), events=EVENTS))
        yield running


@pytest.fixture(scope="module")
def window(server):
    travel_time_s = server.http.get("/api/events/near/detections").json()[0]["travel_time_s"]
    return {"start": format_time(round(START_S - 1200 + travel_time_s - 1)), "length": 6, "band": [1, 3]}


def test_a_quiet_scenario_lists_its_events_however_old(server):
    reply = server.http.get("/api/events")
    assert [each["timestamp"][:4] for each in reply.json()] == ["2024", "1990"]
    assert "Link" not in reply.headers


def test_the_scenario_names_no_folder_and_runs_beside_its_files(server):
    text = server.http.get("/api/scenario").text
    assert "private" not in text
    (server.folder / "private/run.yaml").write_text(text)
    assert len(seistwin.Twin(server.folder / "private/run.yaml").without_end().given_events) == 2


def test_a_detection_has_what_was_measured_and_no_more(server):
    bare, full = server.http.get("/api/signal-detections").json()
    always = {"id", "stationId", "channel", "phase", "detectionTime"}
    assert set(bare) == always | {"classification", "featureMeasures", "processingInfo"}
    assert server.http.get(f"/api/signal-detections/{FULL.id}").json() == full
    assert set(full.pop("processingInfo")) == {
        "algorithm",
        "version",
        "parameters",
        "channelsUsed",
        "filterApplied",
    }
    assert full == {
        "id": FULL.id,
        "stationId": "IM.ASAR",
        "channel": "IM.ASAR..SHZ",
        "phase": "Pn",
        "detectionTime": format_time(FULL.time_s),
        "detectionTimeUncertainty": 0.1,
        "amplitude": {"value": 4.5, "units": "nm", "type": "ZERO_TO_PEAK"},
        "signalToNoiseRatio": {"value": 20, "units": "dB", "staWindow": 5, "ltaWindow": 9},
        "period": {"value": 0.8, "units": "s", "measurement": "LARGEST_SWING"},
        "classification": {"type": "P", "confidence": 0.9, "subtype": "REGIONAL"},
        "polarities": {"firstMotion": "COMPRESSIONAL"},
        "featureMeasures": {
            "frequencyBand": {"low": 1, "high": 2, "units": "Hz"},
            "emergenceAngle": {"value": 25, "units": "deg"},
            "slowness": {"value": 9, "units": "s/deg", "uncertainty": 1},
            "azimuth": {"value": 40, "units": "deg", "uncertainty": 2},
            "fstat": 30,
        },
        "associatedEventId": "EVENT-1",
        "locationContribution": {"residualTime": 0.3, "weight": 0.9},
    }


def test_a_bulletin_event_has_what_was_measured_and_no_more(server):
    bare, full = server.http.get("/api/bulletin").json()
    assert bare["location"] == {"latitude": 1, "longitude": 2}
    assert "magnitude" not in bare
    assert server.http.get("/api/bulletin/EVENT-1").json() == full
    assert full == {
        "id": "EVENT-1",
        "originTime": format_time(ORIGIN.time_s),
        "originTimeUncertainty": 0.5,
        "location": {
            "latitude": -5,
            "longitude": 152,
            "depth": 30,
            "uncertainty": {
                "horizontal": 20,
                "vertical": 8,
                "ellipse": {"semiMajorKm": 20, "semiMinorKm": 10, "azimuthDeg": 45},
                "units": "km",
            },
        },
        "magnitude": {"value": 5.1, "type": "mb", "uncertainty": 0.2, "numStations": 1},
        "type": "EARTHQUAKE",
        "status": "AUTOMATIC",
        "associatedDetections": [FULL.id],
        "locationMethod": {"algorithm": "Geiger", "iterations": 5, "residualRMS": 0.4},
        "revision": 2,
        "final": True,
    }
    assert server.http.get("/api/bulletin/EVENT-3").status_code == 404


@pytest.mark.parametrize(
    ("path", "ids", "filter"),
    [
        ("/api/signal-detections", [BARE.id, FULL.id], {"event": "EVENT-1"}),
        ("/api/signal-detections", [BARE.id, FULL.id], {"station": "im.asar"}),
        ("/api/bulletin", ["EVENT-2", "EVENT-1"], {"final": True}),
        ("/api/bulletin", ["EVENT-2", "EVENT-1"], {"end": format_time(START_S - 50)}),
    ],
)
def test_findings_are_paged_and_filtered(server, path, ids, filter):
    first = server.http.get(path, params={"limit": 1})
    second = server.http.get(first.links["next"]["url"])
    assert [each["id"] for each in first.json() + second.json()] == ids
    assert not second.links
    assert [each["id"] for each in server.http.get(path, params=filter).json()] == ids[1:]


def test_the_score_says_why_it_has_no_figures(server):
    assert server.http.get("/api/score").json()["missing"]["recall"] == "the pipeline is off"


def test_fk_agrees_with_the_library_and_the_truth(server, window):
    found = server.http.post("/api/fk", json={"array": "asar", **window}).raise_for_status().json()
    twin, start = seistwin.Twin({**SCENARIO, "catalog": None}), UTCDateTime(window["start"])
    own = seistwin.fk(twin.get_waveforms(starttime=start - 60, endtime=start + 60), network="ASAR", **window)
    assert found["back_azimuth_deg"] == pytest.approx(own.back_azimuth_deg, abs=0.01)
    assert found["fstat"] == pytest.approx(own.fstat, rel=0.01)
    assert found["back_azimuth_deg"] == pytest.approx(46, abs=6)
    power, axis = np.array(found["spectrum"]["power"]), found["spectrum"]["slownesses_s_per_deg"]
    north, east = np.unravel_index(power.argmax(), power.shape)
    assert np.degrees(np.arctan2(axis[east], axis[north])) == pytest.approx(found["back_azimuth_deg"], abs=5)
    assert set(found["beams"]) == {"coherent", "incoherent", "rms"}
    assert found["beams"]["coherent"]["samples"] == pytest.approx(
        own.beam().data, abs=0.01 * np.ptp(own.beam().data)
    )


def test_fk_slides_over_listed_channels_and_keeps_its_notices(server, window):
    asked = {**window, "channels": ["IM.AS0*"], "start": START_S - 7200, "end": START_S - 7188, "step": 3}
    found = (
        server.http.post("/api/fk", json=asked | {"max_slowness_s_per_deg": 0.1}).raise_for_status().json()
    )
    assert len(found["windows"]) == 3
    assert all(each.startswith("IM.AS0") for each in found["channels"])
    assert found["notices"]
    assert found["notices"][0] not in server.log.read_text()


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({"array": "NONE"}, 404),
        ({"array": None}, 422),
        ({"array": None, "channels": ["IM.AS01"]}, 422),
        ({"start": "2025-01-01"}, 422),
        ({"band": [30, 40]}, 422),
        ({"end": START}, 413),
        ({"slowness_step_s_per_deg": 0.001}, 413),
        ({"length": 600, "band": [0.1, 8], "method": "capon"}, 413),
        ({"out": "picture.png"}, 422),
    ],
)
def test_fk_refuses(server, window, change, status):
    assert server.http.post("/api/fk", json={"array": "ASAR", **window, **change}).status_code == status
