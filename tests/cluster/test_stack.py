"""One process of each kind, on real services."""

import json
from contextlib import closing

import pytest
from websockets.sync.client import connect

from seistwin import Twin
from seistwin.live.resuming import LEAD_S
from seistwin.live.stages.detecting import SETTLING_S, Detecting
from seistwin.live.store import Store
from tests.cluster import checks
from tests.cluster.stack import Stack, seconds, until
from tests.live.postgres import postgres_or_skip
from tests.server.running import START_S


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Paused after an injection, and what a WebSocket heard meanwhile."""
    postgres_or_skip()
    with Stack(tmp_path_factory.mktemp("stack"), checks.scenario([-900, 60, 620]), "--shards", 3) as stack:
        workers = [stack.worker(each) for each in ("produce", "detect", "associate")]
        replica = stack.replica()
        stack.start_services()
        for each in (*workers, replica):
            each.ready()
        with connect(
            f"ws://127.0.0.1:{replica.port}/ws?topics=detections,bulletin", max_queue=None
        ) as socket:
            before_s, injected = replica.now_s(), replica.post("/api/events", checks.quake(None, 3.2, 35.2))
            assert before_s <= seconds(injected["time"]) <= replica.now_s()
            replica.set_clock(speed=300)
            until(lambda: replica.now_s() > START_S + 750, "the faults are over")
            replica.set_clock(paused=True)
            replica.settled()
            socket.send(json.dumps({"type": "subscribe", "topics": ["soh"]}))
            heard = list(
                iter(lambda: (m := json.loads(socket.recv(10)))["type"] != "subscribed" and m, False)
            )
        yield stack, replica, injected, heard


def test_a_consumer_gets_every_sample_and_what_rest_tells(run):
    stack, replica, *_ = run
    assert checks.check_records(stack, replica) == 0
    checks.check_documents(stack, replica)


def test_picks_from_the_records_are_those_of_the_single_process(run):
    stack, replica, *_ = run
    with closing(Store(stack.postgres.url)) as store:
        stored, journal = {each.pick for each in store.detections()}, store.journal()
    alone = Detecting(Twin(stack.scenario), 300, journal, START_S - LEAD_S, [])
    picks = set(alone.step(replica.now_s(), [], 1).picks)
    assert len(journal) == 1 and stored == picks
    assert {each.station for each in picks if each.time_s > START_S + SETTLING_S} >= {"RING", "S2", "S3"}
    detector = stack.processes[1]
    assert detector.metric("consumed_records_total", fate="taken") > 23 * 750 / 2.5
    assert detector.metric("recomputed_samples_total") == 0


def test_a_replica_has_the_workers_findings(run):
    _, replica, injected, heard = run
    matched = {each["event_id"]: each["bulletin_id"] for each in replica.get("/api/score")["matches"]}
    assert len(matched) == 4
    event = replica.get(f"/api/bulletin/{matched[injected['id']]}")
    assert {"type": "bulletin", "data": event} in heard
    told = [each["data"]["id"] for each in heard if each["type"] == "detection"]
    assert len(told) == len(set(told)) and set(told) >= set(event["associatedDetections"])


def test_sigterm_ends_each_in_good_order_and_frees_its_leases(run):
    stack, *_ = run
    assert {key.split("/")[0] for key in stack.etcd_keys()} >= {"owners", "members"}
    for each in stack.processes:
        each.process.terminate()
    assert [each.process.wait(15) for each in stack.processes] == [0] * 4
    assert not {key.split("/")[0] for key in stack.etcd_keys()} & {"owners", "members"}
