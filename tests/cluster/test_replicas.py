"""Two replicas, of which one can be cut off from etcd."""

import json
import socket
import threading
import time
from contextlib import closing, suppress

import pytest
from websockets.sync.client import connect

from seistwin.live.store import Store
from tests.cluster import checks
from tests.cluster.services import Etcd
from tests.cluster.stack import Stack, seconds, until
from tests.live.postgres import postgres_or_skip
from tests.server.running import START_S

pytestmark = pytest.mark.long


class Cable:
    """To a port of the loopback. While it is not `whole`, nothing passes, and nothing says so."""

    def __init__(self, port):
        self.whole, self._port = threading.Event(), port
        self.listening = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self.listening.getsockname()[1]}"
        self.whole.set()
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while near := self.listening.accept()[0]:
                try:
                    far = socket.create_connection(("127.0.0.1", self._port))
                except ConnectionRefusedError:
                    near.close()
                    continue
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._pass, args=ends, daemon=True).start()

    def _pass(self, source, sink):
        with suppress(OSError), source:
            while (data := source.recv(65536)) and self.whole.wait():
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)


def heard(socket, wanted):
    while not wanted(data := json.loads(socket.recv(60))["data"]):
        pass
    return data


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    postgres_or_skip()
    with Stack(tmp_path_factory.mktemp("replicas"), checks.scenario([-300]), "--shards", 2) as stack:
        (settings := stack.folder / "settings" / "seistwin.detector").mkdir(parents=True)
        stack.start_services()
        cable = Cable(stack.etcd.port)
        one = stack.replica("--config-dir", settings.parent)
        two = stack.replica("--etcd", f"{Etcd(stack.folder / 'unstarted').url},{cable.url}")
        for role in ("produce", "detect", "associate"):
            stack.worker(role)
        for each in stack.processes:
            each.ready()
        with cable.listening:
            yield stack, one, two, cable


def test_each_hears_of_the_others_reviews_and_injections(run):
    _, one, two, _ = run
    (event,) = until(lambda: one.get("/api/bulletin"), "there is an event")
    pick_id = next(each for each in event["associatedDetections"] if "RING" in each)
    with connect(f"ws://127.0.0.1:{two.port}/ws?topics=events,bulletin") as socket:
        review = {"azimuth": {"value": 260}, "slowness": {"value": 18}}
        one.http.put(f"/api/signal-detections/{pick_id}/review", json=review).raise_for_status()
        assert heard(socket, lambda data: data.get("status") == "REVIEWED")["id"] == event["id"]
        injected = one.post("/api/events", checks.quake(None) | {"id": "mine"})
        assert heard(socket, lambda data: data["id"] == "mine")["timestamp"] == injected["timestamp"]
    assert two.http.post("/api/events", json=checks.quake(None) | {"id": "mine"}).status_code == 409


def test_the_past_holds_at_a_replica_that_is_cut_off(run):
    stack, one, two, cable = run
    one.set_clock(speed=20)
    cable.whole.clear()
    stack.postgres.stop()
    fault = one.post("/api/faults", {"type": "dead_channel", "channels": "XX.S5", "duration": 600})
    assert two.http.patch("/api/clock", json={"speed": 20}).status_code == 503
    until(
        lambda: two.get("/readyz") == {"status": "degraded", "database": "down", "etcd": "down"}, "it knows"
    )
    assert two.now_s() <= seconds(fault["start"]) < one.now_s() - 20
    channel_id = two.get("/api/stations/XX.S5")["channels"][0]["id"]
    window = {"channel": channel_id, "start": checks.at(0), "end": checks.at(two.now_s() - START_S)}
    served = two.get("/api/waveforms", **window)["samples"]
    cable.whole.set()
    stack.postgres.start()
    end_s = one.set_clock(paused=True)
    until(lambda: two.now_s() == end_s, "it has caught up")
    assert one.get("/api/waveforms", **window)["samples"] == served
    window["end"] = checks.at(end_s - START_S)
    whole = two.get("/api/waveforms", **window)["samples"]
    assert whole == one.get("/api/waveforms", **window)["samples"] and len(set(whole[-400:])) == 1
    with closing(Store(stack.postgres.url)) as store:
        until(lambda: fault["id"] in dict(store.journal()), "the database has the fault")


def test_an_edit_at_one_replica_reaches_the_detectors(run):
    stack, one, two, _ = run
    edition = two.get("/api/config/status")["edition"]
    station = {"constraintType": "STRING", "criterion": "station", "operator": {"type": "IN"}, "priority": 1}
    deaf = {"name": "deaf", "constraints": [station | {"value": ["S1"]}], "parameters": {"minimumSNR": 150}}
    (stack.folder / "settings" / "seistwin.detector" / "deaf.json").write_text(json.dumps(deaf))
    for key in ("edition", "detector_edition"):  # either may come first
        until(lambda key=key: two.get("/api/config/status").get(key) == edition + 1, "it is in force", 30)
    assert two.get("/api/config/seistwin.detector/resolve", station="S1")["parameters"]["minimumSNR"] == 150
    injected = two.post("/api/events", checks.quake(None, 3.5))
    one.set_clock(speed=100, paused=False)
    time.sleep(1)
    one.set_clock(paused=True)
    one.settled()
    picked = {each["stationId"] for each in one.listed("/api/signal-detections", start=injected["time"])}
    assert "XX.S0" in picked and "XX.S1" not in picked


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--seed", 99), "another scenario"),
        (("--shards", 3), "number of --shards is 2"),
        (("--pipeline-stations", 3), "number of --pipeline-stations is 11"),
        (("--prefix", "other"), "has --prefix seistwin"),
    ],
)
def test_a_process_that_disagrees_is_refused(run, flags, message):
    stranger = run[0].worker("produce", *flags)
    assert stranger.process.wait(60) == 2 and message in stranger.log.read_text()


def test_a_run_outlives_etcd_and_goes_on_in_a_single_server(run):
    stack, one, *_ = run
    alone = stack.single("--database", stack.postgres.url)
    assert alone.process.wait(60) == 2 and "in use by another server" in alone.log.read_text()
    now_s, scenario, running = one.now_s(), one.http.get("/api/scenario").text, stack.alive()
    stack.etcd.stop()
    stack.etcd.data = stack.etcd.data.with_name("empty")
    stack.etcd.start()
    for each in running:
        assert each.process.wait(60) == 1 and "no longer holds the run" in each.log.read_text()
    for start in (stack.replica, lambda: stack.single("--database", stack.postgres.url)):
        server = start().ready()
        assert (server.now_s(), server.http.get("/api/scenario").text) == (now_s, scenario)
        server.stop()
    stale = stack.replica()
    assert stale.process.wait(60) == 2 and "a single server has since carried on" in stale.log.read_text()


def test_a_process_that_waits_for_its_services_stops_in_good_order(tmp_path):
    with Stack(tmp_path, checks.scenario([60])) as stack:
        for each in (stack.replica(), stack.worker("detect")):
            until(lambda each=each: each.status("/healthz") == 200, "it is alive")
            each.stop()
