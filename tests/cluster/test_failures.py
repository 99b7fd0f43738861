"""Two workers of each kind against the single process, undisturbed and with everything killed in turn."""

import time

import pytest

from seistwin.cluster.kafka import TOPICS
from tests.cluster import checks
from tests.cluster.services import MockKafka
from tests.cluster.stack import Stack, frozen, until
from tests.live.postgres import postgres_or_skip
from tests.server.running import START_S

pytestmark = pytest.mark.long

SPEED, EVENTS_END_S = 30, 7000
SCENARIO = checks.scenario(range(-600, EVENTS_END_S, 290))
INJECTIONS = {
    "/api/events": checks.quake(415, 3.3, 35.2),
    "/api/faults": {"type": "gap", "channels": "XX.S4", "start": checks.at(700), "duration": 30},
}


def begin(server, speed):
    for path, body in INJECTIONS.items():
        server.post(path, body)
    server.set_clock(speed=speed)


def finish(server):
    """All picks, and the events, each without what only its provisional revisions decide."""
    server.set_clock(speed=400)
    until(lambda: server.now_s() > START_S + EVENTS_END_S + 1500, "every event is final")
    server.set_clock(paused=True)
    server.settled()
    end = checks.at(EVENTS_END_S + 100)
    picks, events = server.listed("/api/signal-detections", end=end), server.listed("/api/bulletin", end=end)
    places = {each["id"]: place for place, each in enumerate(events)}
    return (
        [each | {"associatedEventId": places.get(each.get("associatedEventId"))} for each in picks],
        [each | {"id": None, "revision": None} for each in events],
    )


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    """What `serve --kafka` finds. Its broker comes late."""
    postgres_or_skip()
    with Stack(tmp_path_factory.mktemp("alone"), SCENARIO) as stack:
        server = stack.single("--kafka", stack.kafka.address, "--prefix", "one").ready()
        assert server.get("/readyz") == {"status": "degraded", "database": "up", "kafka": "down"}
        begin(server, 400)
        stack.kafka.start()
        picks, events = finish(server)
        checks.check_records(stack, server, "one")
        checks.check_documents(stack, server, "one")
        server.stop()
    assert len(events) == len(SCENARIO["events"]) + 1 and all(each["final"] for each in events)
    return picks, events


def start(stack):
    """All at once, and before their services."""
    workers = {role: [stack.worker(role), stack.worker(role)] for role in ("produce", "detect", "associate")}
    replica = stack.replica()
    until(lambda: all(each.status("/healthz") == 200 for each in stack.processes), "all are alive")
    assert {each.status() for each in stack.processes} == {503}
    stack.start_services()
    for each in stack.processes:
        each.ready()
    sharing = workers["produce"] + workers["detect"]
    until(lambda: [each.metric("stage_shards") for each in sharing] == [2] * 4, "the shards are shared")
    return workers, replica


def check(stack, replica, alone):
    picks, events = finish(replica)
    assert picks == alone[0]
    assert events == alone[1]
    assert not any(each.metric("recomputed_samples_total") for each in stack.alive())
    checks.check_documents(stack, replica)
    return checks.check_records(stack, replica)


def test_workers_find_what_the_single_process_does(tmp_path, alone):
    with Stack(tmp_path, SCENARIO, "--shards", 4) as stack:
        workers, replica = start(stack)
        begin(replica, 200)
        assert check(stack, replica, alone) == 0
        assert all(each.metric("stage_picks_total") for each in workers["detect"])
        assert sorted(each.metric("stage_shards") for each in workers["associate"]) == [0, 1]


def test_nothing_is_lost_or_doubled_whatever_is_killed(tmp_path, alone):
    with Stack(tmp_path, SCENARIO, "--shards", 4) as stack:
        workers, replica = start(stack)
        begin(replica, SPEED)

        def goes_on(what):
            now_s = replica.now_s()
            assert now_s < START_S + EVENTS_END_S, f"{what} came too late to be in mid-run"
            until(
                lambda: replica.now_s() - replica.metric("bulletin_lag_seconds") > now_s + 50, f"after {what}"
            )

        def active():
            return next(each for each in workers["associate"] if each.metric("stage_shards"))

        goes_on("the start")
        workers["produce"][0].kill()
        goes_on("the end of a producer")
        workers["detect"][0].kill()
        goes_on("the end of a detector")
        workers["detect"][0] = stack.worker("detect")
        for service in (stack.kafka, stack.etcd, stack.postgres):
            service.stop()
            time.sleep(4)
            service.start()
            goes_on(f"a restart of {type(service).__name__}")
        replica.set_clock(speed=10)  # a successor takes a while to start
        workers["associate"].remove(first := active())
        first.kill()
        workers["associate"].append(stack.worker("associate"))
        goes_on("the end of the associator")
        # These two come back believing that they still hold their leases.
        second, workers["produce"][0] = active(), stack.worker("produce").ready()
        workers["associate"][-1].ready()
        with frozen(second), frozen(workers["produce"][1]):
            goes_on("a freeze")
        until(lambda: not second.metric("stage_shards"), "the deposed associator stands by")
        check(stack, replica, alone)


@pytest.mark.parametrize("case", ["sessions expire", "sessions last", "sessions last, and another joins"])
def test_a_killed_detectors_shards_go_to_the_others(tmp_path, case):
    postgres_or_skip()
    with Stack(tmp_path, SCENARIO, "--shards", 4, "--speed", 20) as stack:
        if case == "sessions expire":
            stack.kafka = MockKafka(f"seistwin.{each}" for each in TOPICS)
        stack.start_services()
        stack.worker("produce")
        killed, heir = [stack.worker("detect"), stack.worker("detect")]
        for each in (killed, heir):
            each.ready()
        until(lambda: [each.metric("stage_shards") for each in (killed, heir)] == [2, 2], "they share")
        until(lambda: killed.metric("stage_lag_seconds") < 40, "it has caught up")
        killed.kill()
        heirs = [heir, stack.worker("detect").ready()] if case.endswith("joins") else [heir]
        until(lambda: {e.metric("stage_shards") for e in heirs} == {4 / len(heirs)}, "they have all", 60)
        until(lambda: all(e.metric("stage_lag_seconds") < 40 for e in heirs), "they have caught up", 60)
        assert not any(each.metric("recomputed_samples_total") for each in heirs)
        if case != "sessions last, and another joins":
            assert ("group" in stack.etcd_keys()) == (case == "sessions last")
        for each in heirs:
            each.stop()
