"""The flags that `serve` and `worker` share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from seistwin.core.errors import InputError

if TYPE_CHECKING:
    from seistwin.synthesis import scenario

PREFIX, SHARDS = "seistwin", 12


def flag(name: str, metavar: str | None, help: str) -> Any:
    variable = "SEISTWIN_" + name.upper().replace("-", "_")
    return Option(f"--{name}", metavar=metavar, help=help, envvar=variable, show_envvar=False)


Scenario = Annotated[
    str | None,
    Argument(
        metavar="[SCENARIO]",
        help="A built-in name, or a YAML or JSON file; global if left out.",
        envvar="SEISTWIN_SCENARIO",
        show_envvar=False,
    ),
]
Start = Annotated[str | None, flag("start", "TIME", "UTC; the scenario's, or else now.")]
Speed = Annotated[float | None, flag("speed", "X", "Of the twin's clock; 1 is real time.")]
Seed = Annotated[str | None, flag("seed", "N", "The same seed gives the same samples.")]
Stations = Annotated[str | None, flag("stations", "N", "Thin or grow the network to N stations.")]
EventRate = Annotated[str | None, flag("event-rate", "N", "Background events per hour.")]
PipelineStations = Annotated[
    int | None,
    flag(
        "pipeline-stations", "N", "The most that the pipeline takes: 300, or 100 of over 10,000; 0 for none."
    ),
]
Kafka = Annotated[str | None, flag("kafka", "HOST:PORT", "Brokers, with commas, for records and findings.")]
KafkaConfig = Annotated[
    Path | None, flag("kafka-config", "FILE", "librdkafka's NAME=VALUE, for TLS or SASL.")
]
Etcd = Annotated[str | None, flag("etcd", "URL", "Endpoints, with commas, of a run that processes share.")]
Prefix = Annotated[str, flag("prefix", "NAME", "Of the run's topics and keys.")]
Shards = Annotated[int, flag("shards", "N", "Partitions of the records, and so the most workers of a kind.")]


def checked_scenario(
    name: str | None,
    start: str | None,
    speed: float | None,
    seed: str | None,
    stations: str | None,
    event_rate: str | None,
    pipeline_stations: int | None,
) -> "scenario.Scenario":
    from seistwin.formats.scenarios import load_scenario
    from seistwin.live.clock import checked_speed

    if speed is not None:
        checked_speed(speed)
    if (pipeline_stations or 0) < 0:
        raise InputError(f"--pipeline-stations is {pipeline_stations}. Give 0 or more.")
    return load_scenario(name, start=start, seed=seed, stations=stations, event_rate=event_rate)


def bracketed(host: str) -> str:
    return f"[{host}]" if ":" in host else host
