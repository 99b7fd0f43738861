"""What a station costs each worker and the wire.

Run with `python -m benchmarks.cluster [STATIONS WATCHED ...]`. For each pair, a worker of each kind follows
`global` on real services. Three pairs give the cost of one more station, watched or not. It exits with 1 if a
worker falls behind, or a record is missing. With `join`, it times joining a large run instead.
"""

import json
import sys
import tempfile
import threading
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil

from seistwin import Twin
from seistwin.cluster.kafka import Sender, make_topics
from seistwin.cluster.options import services
from seistwin.cluster.records import letters
from seistwin.live.world import World
from tests.cluster.services import Kafka
from tests.cluster.stack import Stack, until
from tests.server.running import START

# The span holds a whole number of the simulator's steps, at a speed that still sends record by record.
SPAN_S, SPEED, MOST_LAG_S = 300, 2, 60
ROLES = "produce", "detect", "associate"


def usage(workers):
    """For each with its children, processor seconds and bytes held."""
    parents = (psutil.Process(each.process.pid) for each in workers)
    families = ([each, *each.children(recursive=True)] for each in parents)
    return np.array([np.sum([(sum(p.cpu_times()[:2]), p.memory_info().rss) for p in f], 0) for f in families])


def measure(folder, stations, watched):
    """Each role's cores in real time and bytes, and whether they kept up."""
    flags = "--stations", stations, "--pipeline-stations", watched, "--start", START, "--speed", SPEED
    with Stack(folder, {}, *flags) as stack:
        stack.scenario = "global"
        stack.start_services()
        workers = _, detector, _ = [stack.worker(each) for each in ROLES]

        def keep_up(most_s):
            """One that holds no shard yet has no lag, so that is asked first."""
            are_at_work = all(each.metric("stage_shards") for each in workers)
            return are_at_work and all(each.metric("stage_lag_seconds") < most_s for each in workers)

        for each in workers:
            each.ready()
        until(lambda: keep_up(20), "the workers have caught up", 900)
        before, lag_s = usage(workers), np.array([each.metric("stage_lag_seconds") for each in workers])
        time.sleep(SPAN_S / SPEED)
        after = usage(workers)
        done_s = SPAN_S + lag_s - [each.metric("stage_lag_seconds") for each in workers]
        has_kept_up, missing = keep_up(MOST_LAG_S), detector.metric("recomputed_samples_total")
    if not (is_sound := has_kept_up and not missing):
        print(f"The workers {'kept up' if has_kept_up else 'fell behind'}; {missing:.0f} samples missing")
    return np.column_stack([(after - before)[:, 0] / done_s, after[:, 1]]), is_sound


def wire_bytes(folder, stations=200, span_s=50):
    """What librdkafka says that it sent, for each record and for each second of a station."""
    world, totals = World(Twin("global", stations=stations, start=START)), []
    with Kafka(folder) as kafka:
        plain = services(None, kafka.address, None, None, "wire", 1)
        make_topics(plain, 1)
        counting = {"statistics.interval.ms": 100, "stats_cb": lambda text: totals.append(json.loads(text))}
        sender = Sender(replace(plain, kafka=plain.kafka | counting), threading.Event(), "records")
        for after_s in world.start_s + np.arange(0, span_s, 2.5):
            sender.send(letters(world, 0, world.station_ids, after_s, after_s + 2.5))
        time.sleep(0.3)
        sender.send(())
    return totals[-1]["tx_bytes"] / totals[-1]["txmsgs"], totals[-1]["tx_bytes"] / stations / span_s


def join():
    """A detector that has no records to read holds the whole network, and little else."""
    for stations in (1000, 100_000, 200_000):
        flags = "--stations", stations, "--pipeline-stations", 1, "--start", START
        with tempfile.TemporaryDirectory() as folder, Stack(Path(folder), {}, *flags) as stack:
            stack.scenario = "global"
            stack.start_services()
            began_s, worker = time.monotonic(), stack.worker("detect").ready()
            held_mb = usage([worker])[0, 1] / 1e6
            print(f"{stations:,} stations: ready in {time.monotonic() - began_s:.0f} s, {held_mb:.0f} MB")


def main(*counts):
    sizes = np.array(counts or (2100, 100, 4200, 100, 2100, 300), int).reshape(-1, 2)
    costs, is_sound = [], True
    with tempfile.TemporaryDirectory() as folder:
        print(
            "On the wire: {:.0f} bytes a record, {:.0f} bytes/s a station".format(*wire_bytes(Path(folder)))
        )
        for number, (stations, watched) in enumerate(sizes):
            cost, kept_up = measure(Path(folder, str(number)), stations, watched)
            costs.append(cost.ravel())
            is_sound &= kept_up
            told = (
                f"{r} {c:.3f} cores, {held / 1e6:.0f} MB" for r, (c, held) in zip(ROLES, cost, strict=True)
            )
            print(f"{stations:,} stations, {watched} watched: {'; '.join(told)}", flush=True)
    if len(sizes) > 2:
        slopes = np.linalg.lstsq(np.column_stack([sizes, np.ones(len(sizes))]), costs)[0][:2]
        for kind, slope in zip(("station", "watched one"), slopes.reshape(2, -1, 2), strict=True):
            for role, (cores, held) in zip(ROLES, slope, strict=True):
                print(f"One more {kind}, to {role}: {1000 * cores:.3f} millicores, {held / 1e3:.0f} kB")
    return 0 if is_sound else 1


if __name__ == "__main__":
    sys.exit(join() if sys.argv[1:] == ["join"] else main(*sys.argv[1:]))
