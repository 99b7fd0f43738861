"""Reviewing a detection over HTTP, and how each protocol shows it."""

import io
import json
import time
from contextlib import closing

import obspy
import pytest
from websockets.sync.client import connect

from seistwin.core.times import format_time
from seistwin.live.model import Findings
from seistwin.live.store import Store
from seistwin.live.store.opening import FILE_NAME
from tests.live.review_samples import ORIGIN_S, PLACE, SCENARIO, Arrays
from tests.server.running import START, Server

TOKENS = {"SEISTWIN_TOKEN": "a-token-that-writes", "SEISTWIN_READ_TOKEN": "a-token-that-reads"}
GOOD = {"azimuth": {"value": 10}, "slowness": {"value": 8}}


@pytest.fixture(scope="module")
def picks():
    arrays = Arrays()
    wrong = arrays.pick("MKAR", turned_deg=10)
    return wrong, arrays.pick("ASAR", "S"), arrays.event("E", [wrong, arrays.pick("ARCES")])


@pytest.fixture(scope="module")
def server(tmp_path_factory, picks):
    folder = tmp_path_factory.mktemp("reviews")
    with Server(folder, SCENARIO, env=TOKENS) as running:
        with closing(Store(f"sqlite:///{folder / 'data' / FILE_NAME}")) as store:
            store.save(Findings(picks[:2], events=picks[2:]))
        yield running


def path(id):
    return f"/api/signal-detections/{id}/review"


def test_a_review_relocates_the_event_everywhere_and_can_be_withdrawn(server, picks):
    http, pick = server.http, picks[0]
    before = http.get("/api/bulletin/E").json()
    automatic = http.get(f"/api/signal-detections/{pick.id}").json()
    azimuth_deg = pick.back_azimuth_deg - 10
    body = {
        "azimuth": {"value": azimuth_deg, "units": "deg"},
        "slowness": {"value": 8.5, "uncertainty": 0.4},
        "fstat": 31.5,
        "frequencyBand": {"low": 1, "high": 3, "units": "Hz"},
        "window": {"start": format_time(pick.time_s - 1), "lengthS": 4},
    }
    address = f"ws://127.0.0.1:{server.port}/ws?topics=bulletin"
    headers = {"Authorization": http.headers["Authorization"]}
    with connect(address, proxy=None, additional_headers=headers) as socket:
        socket.send(json.dumps({"type": "subscribe", "topics": ["bulletin"]}))
        assert json.loads(socket.recv(30))["type"] == "subscribed"
        done = http.put(path(pick.id), json=body).raise_for_status().json()
        assert http.put(path(pick.id), json=body).json() == done
        detection, event = done["detection"], done["event"]
        assert http.get("/api/bulletin").json() == [event]
        assert http.get(f"/api/signal-detections/{pick.id}").json() == detection
        assert detection["featureMeasures"] == automatic["featureMeasures"]
        assert detection["review"].pop("reviewedAt") >= START[:-1]
        assert detection["review"] == body | {
            "azimuth": body["azimuth"] | {"uncertainty": 3},
            "slowness": body["slowness"] | {"units": "s/deg"},
        }
        assert (event["status"], event["revision"], event["magnitude"]) == (
            "REVIEWED",
            2,
            before["magnitude"],
        )
        assert event["automatic"] == {key: before[key] for key in ("originTime", "location")}
        place = event["location"]["latitude"], event["location"]["longitude"]
        assert place == pytest.approx(PLACE, abs=0.5)

        query = {"catalog": "bulletin", "includearrivals": "true", "latitude": 15, "longitude": 65}
        xml = http.get("/fdsnws/event/1/query", params=query | {"maxradius": 1}).content
        (read,) = obspy.read_events(io.BytesIO(xml))
        origin = read.preferred_origin()
        assert (origin.latitude, origin.longitude) == pytest.approx(place)
        assert (origin.evaluation_mode, origin.evaluation_status) == ("manual", "reviewed")
        assert [each.evaluation_mode for each in read.picks] == ["manual", "automatic"]
        assert read.picks[0].backazimuth == pytest.approx(azimuth_deg, abs=0.01)

        window = {"startTime": format_time(ORIGIN_S - 100), "endTime": START, "stageId": {"name": "AL1"}}
        gms = http.post("/event-manager-service/event/detections-and-segments/time", json=window).json()
        (solution,) = gms["events"][0]["eventHypotheses"][0]["locationSolutions"]
        assert solution["location"]["latitudeDegrees"] == place[0]
        measures = gms["signalDetections"][0]["signalDetectionHypotheses"][0]["featureMeasurements"]
        values = {each["featureMeasurementType"]: each["measurementValue"] for each in measures}
        assert values["RECEIVER_TO_SOURCE_AZIMUTH"]["measuredValue"]["value"] == azimuth_deg

        undone = http.delete(path(pick.id)).json()
        assert undone == {"detection": automatic, "event": before | {"revision": 3}}
        assert http.delete(path(pick.id)).json() == undone
        assert [json.loads(socket.recv(30))["data"] for _ in range(2)] == [event, undone["event"]]


def test_a_detection_in_no_event_takes_a_review_with_the_default_errors(server, picks):
    done = server.http.put(path(picks[1].id), json=GOOD | {"azimuth": {"value": 360}}).json()
    assert set(done) == {"detection"}
    assert done["detection"]["review"]["azimuth"] == {"value": 0, "units": "deg", "uncertainty": 5}
    assert done["detection"]["review"]["slowness"]["uncertainty"] == 1


@pytest.mark.parametrize(
    ("bad", "named"),
    [
        ({"azimuth": {"value": 361}}, "azimuth.value"),
        ({"azimuth": {"value": "10"}}, "azimuth.value"),
        ({"azimuth": {"value": float("nan")}}, "azimuth.value"),
        ({"azimuth": {"value": 10, "uncertainty": 0}}, "azimuth.uncertainty"),
        ({"slowness": {"value": -1}}, "slowness.value"),
        ({"slowness": {"value": 0.07, "units": "s/km"}}, "s/deg"),
        ({"slowness": None}, "slowness"),
        ({"frequencyBand": {"low": 3, "high": 1}}, "below high"),
        ({"window": {"start": "2999-01-01T00:00:00Z", "lengthS": 4}}, "window.start"),
        ({"window": {"start": "soon", "lengthS": 4}}, "soon"),
        ({"phase": "P"}, "phase"),
    ],
)
def test_a_bad_review_is_refused_by_name(server, picks, bad, named):
    headers = {"Content-Type": "application/json"}
    reply = server.http.put(path(picks[0].id), content=json.dumps(GOOD | bad), headers=headers)
    assert reply.status_code == 422 and named in reply.json()["detail"]


def test_it_takes_a_detection_and_the_right_to_write(server, picks):
    reader = {"Authorization": f"Bearer {TOKENS['SEISTWIN_READ_TOKEN']}"}
    for method in ("PUT", "DELETE"):
        assert server.http.request(method, path("absent%00"), json=GOOD).status_code == 404
        assert server.http.request(method, path(picks[0].id), json=GOOD, headers=reader).status_code == 403


@pytest.mark.long
def test_a_review_outlasts_sigkill_and_the_live_associator(tmp_path):
    def eventually(route, is_so):
        for _ in range(1200):
            if is_so(found := server.http.get(route).json()):
                return found
            time.sleep(0.2)
        raise TimeoutError(found)

    def check_score(event):
        place = event["location"]["latitude"], event["location"]["longitude"]
        error_km = pytest.approx(obspy.geodetics.gps2dist_azimuth(*PLACE, *place)[0] / 1000, 0.007, 0.01)
        eventually("/api/score", lambda score: [each["error_km"] for each in score["matches"]] == [error_km])

    true = {"time": format_time(ORIGIN_S + 600), "latitude": PLACE[0], "longitude": PLACE[1], "magnitude": 6}
    with Server(tmp_path, SCENARIO | {"events": [true]}, pipeline=True) as server:
        (found,) = eventually("/api/bulletin", bool)
        server.http.patch("/api/clock", json={"paused": True})
        name = next(each for each in found["associatedDetections"] if "MKAR" in each)
        measured = server.http.get(f"/api/signal-detections/{name}").json()["featureMeasures"]
        body = {key: measured[key] for key in ("azimuth", "slowness")}

        same = server.http.put(path(name), json=body).json()["event"]
        was, now = same["automatic"]["location"], same["location"]
        assert now["latitude"] == pytest.approx(was["latitude"], abs=0.02)
        assert now["uncertainty"]["ellipse"] == pytest.approx(was["uncertainty"]["ellipse"], rel=0.05)

        body["azimuth"]["value"] += 8
        done = server.http.put(path(name), json=body).json()
        server.kill()
        server.start()
        assert server.http.put(path(name), json=body).json()["detection"] == done["detection"]
        route = f"/api/bulletin/{found['id']}"
        check_score(server.http.get(route).json())
        server.http.patch("/api/clock", json={"paused": False, "speed": 600})
        final = eventually(route, lambda event: event["final"])
        assert final["status"] == "REVIEWED" and final["revision"] > done["event"]["revision"]
        assert final["location"] != final["automatic"]["location"]
        server.http.patch("/api/clock", json={"paused": True})
        check_score(final)
        check_score(server.http.delete(path(name)).json()["event"])
