"""Real services and real seistwin processes on the loopback, and a consumer that shares no code with them."""

import json
import subprocess
import sys
import time
from base64 import b64decode, b64encode
from collections import defaultdict
from contextlib import ExitStack, closing, contextmanager
from datetime import datetime

import httpx
import psutil
from confluent_kafka import OFFSET_BEGINNING, Consumer, TopicPartition
from prometheus_client.parser import text_string_to_metric_families

from tests.cluster.services import Etcd, Kafka, free_port
from tests.live.postgres import Postgres


def until(condition, what, patience_s=120):
    deadline_s = time.monotonic() + patience_s
    while not (outcome := condition()):
        assert time.monotonic() < deadline_s, f"waited in vain until {what}"
        time.sleep(0.1)
    return outcome


def seconds(text):
    return datetime.fromisoformat(text).timestamp()


class Process:
    """It does not wait for the command to be ready."""

    def __init__(self, log, *arguments):
        self.log, self.port = log, free_port()
        command = [sys.executable, "-m", "seistwin", *arguments, "--port", self.port]
        with log.open("w") as output:
            self.process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=output)
        self.http = httpx.Client(base_url=f"http://127.0.0.1:{self.port}", timeout=120, trust_env=False)

    def status(self, path="/readyz"):
        assert self.process.poll() is None, self.log.read_text()
        try:
            return self.http.get(path).status_code
        except httpx.TransportError:
            return None

    def ready(self):
        until(lambda: self.status() == 200, f"{self.log.stem} is ready", 300)
        return self

    def get(self, path, **query):
        return self.http.get(path, params=query).raise_for_status().json()

    def post(self, path, body):
        return self.http.post(path, json=body).raise_for_status().json()

    def listed(self, path, **query):
        found = self.get(path, limit=1000, **query)
        assert len(found) < 1000
        return found

    def set_clock(self, **change):
        return seconds(self.http.patch("/api/clock", json=change).raise_for_status().json()["now"])

    def now_s(self):
        return seconds(self.get("/api/clock")["now"])

    def metric(self, name, **labels):
        """The sum of its samples that have these labels."""
        families = text_string_to_metric_families(self.http.get("/metrics").text)
        samples = (each for family in families for each in family.samples if each.name == f"seistwin_{name}")
        return sum(each.value for each in samples if labels.items() <= each.labels.items())

    def settled(self):
        """Of a paused server: until its pipeline has caught up, and has stored that."""
        lags = ("pipeline_lag_seconds", "bulletin_lag_seconds", "keeper_waiting_picks")
        until(lambda: all(self.metric(each) == 0 for each in lags), "the pipeline has caught up", 300)
        until(
            lambda: seconds(self.get("/api/score").get("end") or "1970-01-01") > self.now_s() - 11, "scored"
        )

    def stop(self):
        self.process.terminate()
        assert self.process.wait(15) == 0, self.log.read_text()

    def kill(self):
        self.process.kill()
        self.process.wait()


class Stack:
    """The services are not yet started. Leaving a `with` block ends everything, and reads the logs."""

    def __init__(self, folder, scenario, *flags):
        self.folder, self.flags, self.processes = folder, flags, []
        self.kafka, self.etcd = Kafka(folder / "kafka"), Etcd(folder / "etcd")
        self.postgres, self.scenario = Postgres(folder / "postgres"), folder / "scenario.json"
        self.scenario.write_text(json.dumps(scenario))

    def start_services(self):
        for each in (self.postgres, self.etcd, self.kafka):
            each.start()

    def run(self, *arguments):
        log = self.folder / f"{len(self.processes)}-{arguments[arguments[0] == 'worker']}.log"
        self.processes.append(Process(log, *arguments))
        return self.processes[-1]

    def worker(self, role, *flags):
        return self.run("worker", role, self.scenario, *self._shared(), *flags)

    def replica(self, *flags):
        return self.run("serve", self.scenario, "--seedlink-port", 0, *self._shared(), *flags)

    def single(self, *flags):
        place = "--seedlink-port", 0, "--data-dir", self.folder / "single"
        return self.run("serve", self.scenario, *place, *self.flags, *flags)

    def alive(self):
        return [each for each in self.processes if each.process.poll() is None]

    def etcd_keys(self):
        span = {"key": b64encode(b"seistwin/").decode(), "range_end": b64encode(b"seistwin0").decode()}
        reply = httpx.post(f"{self.etcd.url}/v3/kv/range", json=span, trust_env=False).json()
        return [b64decode(each["key"]).decode().removeprefix("seistwin/") for each in reply.get("kvs", ())]

    def messages(self, topic, prefix="seistwin"):
        """All that the topic now holds, by partition and in order."""
        name, found = f"{prefix}.{topic}", defaultdict(list)
        settings = {"bootstrap.servers": self.kafka.address, "group.id": "test", "enable.auto.commit": False}
        with closing(
            Consumer(settings | {"fetch.wait.max.ms": 20, "fetch.queue.backoff.ms": 10})
        ) as consumer:
            numbers = consumer.list_topics(name, timeout=10).topics[name].partitions
            partitions = [TopicPartition(name, each, OFFSET_BEGINNING) for each in numbers]
            count = sum(consumer.get_watermark_offsets(each, timeout=10)[1] for each in partitions)
            consumer.assign(partitions)

            def has_all():
                for message in consumer.consume(100_000, 0.1):
                    assert not message.error()
                    found[message.partition()].append(message)
                return sum(map(len, found.values())) >= count

            until(has_all, f"{name} has been read", 60)
        return [each for number in sorted(found) for each in found[number]]

    def documents(self, topic, prefix="seistwin"):
        return [json.loads(each.value()) for each in self.messages(topic, prefix)]

    def _shared(self):
        services = "--database", self.postgres.url, "--kafka", self.kafka.address, "--etcd", self.etcd.url
        return *services, *self.flags

    def __enter__(self):
        return self

    def __exit__(self, error_type, *_):
        with ExitStack() as ending:
            ending.callback(self.postgres.stop)
            for each in (self.etcd, self.kafka, *self.processes):
                ending.callback(each.kill)
        for each in self.processes:
            if error_type:
                print(f"--- {each.log.name}\n{each.log.read_text()}")
            else:
                assert "Traceback" not in each.log.read_text(), each.log.read_text()


@contextmanager
def frozen(process):
    """It and its children hang, as on a machine that is cut off."""
    family = [parent := psutil.Process(process.process.pid), *parent.children(recursive=True)]
    for each in family:
        each.suspend()
    try:
        yield
    finally:
        for each in family:
            each.resume()
