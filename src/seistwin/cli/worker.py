"""`seistwin worker`."""

import json
import signal
import threading
from enum import StrEnum
from typing import Annotated

from typer import Argument

from seistwin.cli import live_flags as flags
from seistwin.cli.config import ConfigDir
from seistwin.cli.output import JsonFlag
from seistwin.core.errors import InputError


class Role(StrEnum):
    produce = "produce"
    detect = "detect"
    associate = "associate"


def worker(
    role: Annotated[Role, Argument(metavar="produce|detect|associate", help="What it does.")],
    scenario: flags.Scenario = None,
    database: Annotated[str | None, flags.flag("database", "URL", "postgresql://...")] = None,
    kafka: flags.Kafka = None,
    etcd: flags.Etcd = None,
    kafka_config: flags.KafkaConfig = None,
    prefix: flags.Prefix = flags.PREFIX,
    shards: flags.Shards = flags.SHARDS,
    host: Annotated[str, flags.flag("host", "ADDRESS", "For /healthz, /readyz and /metrics.")] = "127.0.0.1",
    port: Annotated[int, flags.flag("port", "N", "For the same; 0 takes a free one.")] = 0,
    config_dir: ConfigDir = None,
    start: flags.Start = None,
    speed: flags.Speed = None,
    seed: flags.Seed = None,
    stations: flags.Stations = None,
    event_rate: flags.EventRate = None,
    pipeline_stations: flags.PipelineStations = None,
    as_json: JsonFlag = False,
) -> None:
    """Do one job of a run that many processes share: make records, pick them, or make the bulletin.

    Give every process the same scenario and flags. Each flag is also SEISTWIN_<FLAG> in the environment.
    """
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    needed = {"--database": database, "--kafka": kafka, "--etcd": etcd}
    if missing := [name for name, given in needed.items() if not given]:
        raise InputError(f"A worker needs PostgreSQL, Kafka and etcd. Give {' and '.join(missing)}.")
    if role == Role.detect and pipeline_stations == 0:
        raise InputError("--pipeline-stations is 0, so there is nothing to detect. Give 1 or more.")

    from seistwin.cluster.options import services
    from seistwin.cluster.probes import probes
    from seistwin.core.listening import listener

    shared = services(database, kafka, kafka_config, etcd, prefix, shards)
    loaded = flags.checked_scenario(scenario, start, speed, seed, stations, event_rate, pipeline_stations)
    listening, running = listener(host, port, "--port"), None
    with listening, probes(listening, lambda: running and running.outages(), has_metrics=True):
        from seistwin.cluster.member import Wanted
        from seistwin.cluster.worker import Worker
        from seistwin.config.watching import Watcher

        running = Worker(
            role.value, Wanted(loaded, speed, pipeline_stations, Watcher(config_dir)), shared, stop
        )
        url = f"http://{flags.bracketed(host)}:{listening.getsockname()[1]}"
        told = f"A worker to {role}, with its probes and metrics at {url}. Ctrl-C stops."
        print(json.dumps({"url": url, "role": role.value}) if as_json else told, flush=True)
        running.run()
