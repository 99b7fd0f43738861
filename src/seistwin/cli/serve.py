"""`seistwin serve`."""

import os
from pathlib import Path
from typing import Annotated, Any

from seistwin.cli import live_flags as flags
from seistwin.cli.config import ConfigDir
from seistwin.cli.live_flags import flag
from seistwin.cli.output import JsonFlag
from seistwin.core.errors import InputError


def serve(
    scenario: flags.Scenario = None,
    host: Annotated[str, flag("host", "ADDRESS", "Beyond loopback, set SEISTWIN_TOKEN.")] = "127.0.0.1",
    port: Annotated[int, flag("port", "N", "For HTTP and WebSocket; 0 takes a free one.")] = 8081,
    seedlink_port: Annotated[int, flag("seedlink-port", "N", "For SeedLink; 0 takes a free one.")] = 18000,
    data_dir: Annotated[
        Path | None, flag("data-dir", "DIR", "For the SQLite store; one for each scenario in seistwin-data.")
    ] = None,
    database: Annotated[str | None, flag("database", "URL", "postgresql://..., in place of SQLite.")] = None,
    config_dir: ConfigDir = None,
    start: flags.Start = None,
    speed: flags.Speed = None,
    seed: flags.Seed = None,
    stations: flags.Stations = None,
    event_rate: flags.EventRate = None,
    pipeline_stations: flags.PipelineStations = None,
    kafka: flags.Kafka = None,
    etcd: flags.Etcd = None,
    kafka_config: flags.KafkaConfig = None,
    prefix: flags.Prefix = flags.PREFIX,
    shards: flags.Shards = flags.SHARDS,
    keep_detections: Annotated[str, flag("keep-detections", "SPAN", "In the twin's time.")] = "7d",
    keep_bulletin: Annotated[str, flag("keep-bulletin", "SPAN", "In the twin's time.")] = "366d",
    no_auth: Annotated[bool, flag("no-auth", None, "Let anyone in, even beyond loopback.")] = False,
    seedlink_allow: Annotated[
        str,
        flag("seedlink-allow", "LIST", "Addresses or ranges, with commas, that need no token on SeedLink."),
    ] = "",
    as_json: JsonFlag = False,
) -> None:
    """Run the twin live, and serve it by REST, WebSocket, FDSN and SeedLink.

    The same command carries the run on after a stop. With --kafka it also publishes the run, and with --etcd
    it is a replica beside workers. Each flag is also SEISTWIN_<FLAG> in the environment.
    """
    from seistwin.cluster.options import services
    from seistwin.core.times import parse_duration
    from seistwin.server.access import Access

    def span_s(flag: str, text: str) -> float:
        try:
            if (seconds := parse_duration(text)) < 3 * 3600:
                raise ValueError("a restart needs the last three hours; give 3h or more")
        except ValueError as error:
            raise InputError(f"{flag}: {error}") from error
        return seconds

    tokens = (os.environ.get(name) or None for name in ("SEISTWIN_TOKEN", "SEISTWIN_READ_TOKEN"))
    allowed = tuple(each.strip() for each in seedlink_allow.split(",") if each.strip())
    access = Access(host, next(tokens), next(tokens), no_auth, allowed)
    kept_s = span_s("--keep-detections", keep_detections), span_s("--keep-bulletin", keep_bulletin)
    shared = services(database, kafka, kafka_config, etcd, prefix, shards)
    loaded = flags.checked_scenario(scenario, start, speed, seed, stations, event_rate, pipeline_stations)

    import asyncio
    from contextlib import ExitStack, closing

    from seistwin.config.watching import Watcher
    from seistwin.core.listening import listener
    from seistwin.live.opening import fingerprint_of, open_run
    from seistwin.live.service import Retention, Service
    from seistwin.live.store import Store
    from seistwin.server import serving

    config = Watcher(config_dir)
    http, seedlink = (
        listener(host, port, "--port"),
        listener(host, seedlink_port, "--seedlink-port"),
    )
    folder = data_dir or Path(
        "seistwin-data", f"{Path(scenario or 'global').stem}-{fingerprint_of(loaded)[:8]}"
    )
    with ExitStack() as stack:
        service: Service
        if shared.etcd:
            from seistwin.cluster.member import Wanted
            from seistwin.cluster.replica import joined

            wanted = Wanted(loaded, speed, pipeline_stations, config)
            service = stack.enter_context(joined(wanted, shared, Retention(*kept_s), http))
        else:
            store = stack.enter_context(closing(Store(database) if database else Store.in_folder(folder)))
            run = open_run(loaded, store, speed, pipeline_stations)
            if shared.kafka:
                from seistwin.cluster.publishing import PublishingService

                service = PublishingService(run, Retention(*kept_s), config, shared)
            else:
                service = Service(run, Retention(*kept_s), config)
        ports = http.getsockname()[1], seedlink.getsockname()[1]

        def ready() -> None:
            _announce(service, host, *ports, "the database" if database else str(folder), as_json)

        asyncio.run(serving.serve(service, access, http, seedlink, ready))


def _announce(service: Any, host: str, port: int, seedlink_port: int, store: str, as_json: bool) -> None:
    import json

    from seistwin.core.times import format_time

    name = flags.bracketed(host)
    url, seedlink, now = (
        f"http://{name}:{port}",
        f"{name}:{seedlink_port}",
        format_time(service.clock.now_s()),
    )
    if as_json:
        print(json.dumps({"url": url, "seedlink": seedlink, "now": now, "store": store}), flush=True)
        return
    pace = "paused" if service.clock.paused else f"speed {service.clock.speed:g}"
    print(
        f"{len(service.health.stations):,} stations at {now[:19]}Z, {pace}, kept in {store}. Ctrl-C stops.\n"
        f"  Web       {url}/\n"
        f"  REST      {url}/docs\n"
        f"  FDSN      {url}/fdsnws/\n"
        f"  WebSocket ws{url[4:]}/ws\n"
        f"  SeedLink  {seedlink}",
        flush=True,
    )
