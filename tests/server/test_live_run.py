"""The whole server: every feed alike, the pipeline live, and what survives a crash."""

import io
import json
import random
import threading
import time
from collections import Counter
from datetime import datetime
from itertools import pairwise

import httpx
import numpy as np
import obspy
import psutil
import pytest
from obspy.clients.fdsn import Client as FdsnClient
from obspy.clients.seedlink.basic_client import Client as SeedLinkClient
from websockets.sync.client import connect

from seistwin import process, simulate
from seistwin.core.times import format_time
from tests.cli.command import waveforms
from tests.live.postgres import Postgres, postgres_or_skip
from tests.server.running import START, START_S, Server

PLACES = [(35.5, -106.1), (35.2, -105.3), (34.6, -105.5), (34.4, -106.3), (34.9, -106.8), (35.1, -106.2)]
LOCAL = {
    "seed": 4,
    "start": START,
    "network": [
        {"id": f"L{n}", "network": "XX", "latitude": latitude, "longitude": longitude, "elevation": 0}
        | {"channels": [{"id": f"L{n}", "type": f"BH{axis}", "sample_rate": 40} for axis in "ZNE"]}
        for n, (latitude, longitude) in enumerate(PLACES)
    ],
}
# One every four minutes, from before the start.
SWARM = [
    {
        "time": format_time(START_S + 240 * n + 7),
        "latitude": 35 + 0.02 * (n % 5),
        "longitude": -106,
        "magnitude": 3.2,
    }
    for n in range(-3, 200)
]


def posix_s(text):
    return datetime.fromisoformat(text).timestamp()


def eventually(condition, patience_s=240):
    """Patient enough for a first run, which compiles the pipeline's loops."""
    deadline_s = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s
        time.sleep(0.1)
    return result


def everything(server, route, **query):
    reply = server.http.get(route, params={"limit": 500, **query}).raise_for_status()
    found = reply.json()
    while "next" in reply.links:
        reply = server.http.get(reply.links["next"]["url"]).raise_for_status()
        found += reply.json()
    return found


def test_every_feed_and_simulate_give_the_same_samples_of_an_injected_event(tmp_path):
    with Server(tmp_path, LOCAL, "--speed", 20) as server:
        with connect(f"ws://127.0.0.1:{server.port}/ws?channels=XX.L5.*.BHZ", proxy=None) as socket:
            pieces, start_s = [], START_S
            while not pieces or posix_s(pieces[-1]["timeRange"]["startTime"]) < start_s + 50:
                if (message := json.loads(socket.recv(60)))["type"] == "waveform":
                    if not pieces:
                        event = {"latitude": 35, "longitude": -106, "magnitude": 4.5}
                        start_s = round(
                            posix_s(server.http.post("/api/events", json=event).json()["timestamp"])
                        )
                    pieces.append(message["data"])
        channel_id, start_s = pieces[0]["channel"], start_s + 1
        window = obspy.UTCDateTime(start_s), obspy.UTCDateTime(start_s + 39.975)
        codes = "XX", "L5", "*", "BHZ"
        by_seedlink = SeedLinkClient("127.0.0.1", server.seedlink_port).get_waveforms(
            "XX", "L5", "??", "BHZ", *window
        )
        by_fdsn = FdsnClient(server.url).get_waveforms(*codes, *window)
        query = {"channel": by_fdsn[0].id, "start": format_time(start_s), "end": format_time(start_s + 39.99)}
        by_rest = server.http.get("/api/waveforms", params=query).json()["samples"]
        (tmp_path / "staged.yaml").write_text(server.http.get("/api/scenario").text)
    simulate(tmp_path / "staged.yaml", tmp_path / "run", workers=1)
    (made,) = waveforms(tmp_path / "run").select(station="L5", channel="BHZ").slice(*window)
    first = round(40 * (start_s - posix_s(pieces[0]["timeRange"]["startTime"])))
    by_socket = np.concatenate([each["samples"] for each in pieces])[first : first + 1600]
    assert len(made) == 1600 and np.ptp(made.data) > 1e5 and "BHZ" in channel_id
    for samples in (by_seedlink[0].data, by_fdsn[0].data, by_rest, by_socket):
        assert np.array_equal(samples, made.data)


def test_an_injected_m6_is_seen_then_picked_then_located_and_scored(tmp_path):
    scenario = {"seed": 2, "start": START, "network": "global", "stations": 30}
    with Server(tmp_path, scenario, "--speed", 60, pipeline=True) as server:
        eventually(lambda: server.http.get("/api/score").status_code == 200)
        with connect(
            f"ws://127.0.0.1:{server.port}/ws?topics=events,detections,bulletin", proxy=None
        ) as socket:
            event = {"latitude": 38.0, "longitude": 70.0, "depth_km": 15, "magnitude": 6.0}
            true = server.http.post("/api/events", json=event).json()
            news, latest = [], {}
            while len(latest.get("associatedDetections", ())) < 12 or "magnitude" not in latest:
                news.append(json.loads(socket.recv(240)))
                latest = news[-1]["data"] if news[-1]["type"] == "bulletin" else latest
        score = eventually(lambda: (found := server.http.get("/api/score").json())["matches"] and found)
        stored = server.http.get(f"/api/bulletin/{latest['id']}").json()
        picked = everything(server, "/api/signal-detections", start=true["timestamp"])
    kinds = [each["type"] for each in news]
    assert kinds.index("event") < kinds.index("bulletin")
    told = {each["data"]["id"] for each in news if each["type"] == "detection"}
    assert told >= set(latest["associatedDetections"])
    revisions = [each["data"]["revision"] for each in news if each["data"].get("id") == latest["id"]]
    assert len(revisions) > 1 and revisions == sorted(set(revisions))
    assert [(each["event_id"], each["bulletin_id"]) for each in score["matches"]] == [
        (true["id"], latest["id"])
    ]
    assert score["matches"][0]["error_km"] < 50
    assert stored["magnitude"]["value"] == pytest.approx(6, abs=0.6)
    assert sum(each.get("associatedEventId") == latest["id"] for each in picked) >= 12


@pytest.fixture(params=["SQLite", "PostgreSQL"])
def database(request, tmp_path):
    if request.param == "SQLite":
        yield ()
        return
    postgres_or_skip()
    with Postgres(tmp_path / "postgres") as postgres:
        yield "--database", postgres.url


def inject_until_refused(server, acknowledged):
    """Events too small to see, and faults on delivery, so that the bulletin stays that of the swarm."""
    with httpx.Client(base_url=server.url, trust_env=False, timeout=60) as http:
        try:
            while True:
                for route, body in (
                    ("/api/events", {"latitude": -30, "longitude": 50, "magnitude": 1}),
                    ("/api/faults", {"type": "duplicates", "channels": "XX.L0", "duration": 5}),
                ):
                    acknowledged[route].add(http.post(route, json=body).raise_for_status().json()["id"])
                time.sleep(0.05)
        except httpx.TransportError:
            pass


@pytest.mark.parametrize("kills", [1, pytest.param(8, marks=pytest.mark.long)])
def test_sigkill_loses_no_injection_and_doubles_nothing(tmp_path, database, kills):
    server = Server(tmp_path, LOCAL | {"events": SWARM}, "--speed", 60, *database, pipeline=True)
    acknowledged, chance, served_s = {"/api/events": set(), "/api/faults": set()}, random.Random(5), START_S
    for turn in range(kills):
        server.start()
        try:
            assert server.now_s() >= served_s
            if turn % 2 == 0:
                eventually(lambda: server.http.get("/api/score").status_code == 200)
            injector = threading.Thread(target=inject_until_refused, args=(server, acknowledged))
            injector.start()
            time.sleep(chance.uniform(1, 3))
            served_s, children = server.now_s(), psutil.Process(server.process.pid).children()
        finally:
            server.kill()
        injector.join()
        eventually(lambda: not any(c.is_running() and c.status() != "zombie" for c in children), 20)  # noqa: B023
    with server:
        eventually(lambda: posix_s(server.http.get("/api/score").json().get("end", START)) > served_s + 100)
        for route, ids in acknowledged.items():
            assert set() < ids <= {each["id"] for each in everything(server, route, start=START)}
        picks, events = everything(server, "/api/signal-detections"), everything(server, "/api/bulletin")
    onsets = sorted((each["stationId"], each["phase"], posix_s(each["detectionTime"])) for each in picks)
    assert not [(a, b) for a, b in pairwise(onsets) if a[:2] == b[:2] and b[2] - a[2] < 0.3]
    found = Counter(round((posix_s(each["originTime"]) - START_S - 7) / 240) for each in events)
    assert set(found.values()) == {1}
    assert set(found) >= set(range(-3, int((served_s - START_S) / 240)))


def test_the_feeds_outlast_the_database_and_it_is_caught_up_afterwards(tmp_path):
    postgres_or_skip()
    event = {"latitude": -30, "longitude": 50, "magnitude": 1}
    with (
        Postgres(tmp_path / "postgres") as postgres,
        Server(
            tmp_path, LOCAL | {"events": SWARM}, "--speed", 60, "--database", postgres.url, pipeline=True
        ) as server,
        connect(f"ws://127.0.0.1:{server.port}/ws?topics=bulletin", proxy=None) as socket,
    ):
        eventually(lambda: server.http.get("/api/score").status_code == 200)
        postgres.stop()
        down_s = server.now_s()
        assert server.http.post("/api/events", json=event | {"id": "refused"}).status_code == 503
        assert server.http.patch("/api/clock", json={"speed": 2}).status_code == 503
        while posix_s((heard := json.loads(socket.recv(120))["data"]).get("originTime", START)) < down_s:
            pass
        query = {
            "net": "XX",
            "sta": "L0",
            "start": format_time(down_s)[:-1],
            "end": format_time(down_s + 5)[:-1],
        }
        assert (
            len(obspy.read(io.BytesIO(server.http.get("/fdsnws/dataselect/1/query", params=query).content)))
            == 3
        )
        postgres.start()
        eventually(lambda: server.http.post("/api/events", json=event).status_code == 201)
        eventually(lambda: server.http.get(f"/api/bulletin/{heard['id']}").status_code == 200)
        assert server.http.get("/api/events/refused").status_code == 404


def test_the_live_pipeline_finds_what_process_finds_even_through_an_outage_and_a_lost_process(tmp_path):
    outage = {"type": "outage", "channels": "XX.L2", "start": format_time(START_S + 200), "duration": 400}
    scenario = LOCAL | {"events": SWARM, "faults": [outage], "duration": 1100}
    with Server(tmp_path, scenario, "--speed", 200, pipeline=True) as server:
        eventually(lambda: server.http.get("/api/score").status_code == 200)
        max(psutil.Process(server.process.pid).children(), key=lambda each: each.memory_info().rss).kill()
        window = {"start": format_time(START_S + 200), "end": format_time(START_S + 1050)}
        eventually(lambda: "starts again" in server.log.read_text())
        eventually(lambda: [e["final"] for e in everything(server, "/api/bulletin", **window)] == [True] * 4)
        live = everything(server, "/api/bulletin", **window)[::-1]
    simulate(tmp_path / "scenario.json", tmp_path / "run", workers=1)
    offline = process(tmp_path / "run/waveforms", network=tmp_path / "run/stations.xml").events[-4:]
    for ours, theirs in zip(live, offline, strict=True):
        assert posix_s(ours["originTime"]) == pytest.approx(theirs.origin.time_s, abs=0.1)
        assert ours["location"]["latitude"] == pytest.approx(theirs.origin.latitude, abs=0.005)
        assert ours["magnitude"]["value"] == pytest.approx(theirs.magnitudes[0].value, abs=0.05)
        assert any(".L2." in each for each in ours["associatedDetections"])
