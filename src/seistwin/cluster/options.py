"""Where the shared services are, checked before anything is loaded."""

import re
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urlsplit

from seistwin.core.errors import InputError
from seistwin.formats.text import read_text

MOST_SHARDS = 1000

_PREFIX = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,99}")
_BROKER = re.compile(r"([\w.-]+|\[[\da-fA-F:.]+\]):(\d{1,5})")
_PROPERTY = re.compile(r"([\w.]+)\s*=\s*([^\0]*)")
_LARGEST_PROPERTIES_BYTES = 2**20


@dataclass(frozen=True)
class Services:
    """`kafka` holds librdkafka's properties, and is empty if there is no Kafka."""

    prefix: str
    shards: int
    database: str = field(repr=False)
    etcd: tuple[str, ...]
    kafka: dict[str, str] = field(repr=False)


def services(
    database: str | None,
    kafka: str | None,
    kafka_config: Path | None,
    etcd: str | None,
    prefix: str,
    shards: int,
) -> Services:
    if not _PREFIX.fullmatch(prefix):
        raise InputError(f"--prefix is {prefix[:40]!r}. Give up to 100 letters, digits, - and _.")
    if not 1 <= shards <= MOST_SHARDS:
        raise InputError(f"--shards is {shards}. Give 1 to {MOST_SHARDS}.")
    if etcd and not (database or "").strip().lower().startswith("postgres"):
        raise InputError("With --etcd, processes share their store. Give --database postgresql://HOST/NAME.")
    if kafka_config and not kafka:
        raise InputError("--kafka-config is given without a broker. Give --kafka HOST:PORT.")
    for flag, is_given, module in (("kafka", kafka, "confluent_kafka"), ("etcd", etcd, "httpx")):
        if is_given and find_spec(module) is None:
            raise InputError(f"--{flag} needs {module}. In seistwin's clone, run `pip install '.[{flag}]'`.")
    properties = _properties(kafka_config) | {"bootstrap.servers": _brokers(kafka)} if kafka else {}
    return Services(prefix, shards, database or "", tuple(map(_endpoint, _listed(etcd or ""))), properties)


def _listed(text: str) -> list[str]:
    return [each.strip() for each in text.split(",")] if text else []


def _brokers(text: str) -> str:
    for each in _listed(text):
        if not (found := _BROKER.fullmatch(each)) or not 0 < int(found[2]) < 2**16:
            raise InputError("--kafka cannot be read. Write it like HOST:9092, with commas between several.")
    return ",".join(_listed(text))


def _endpoint(text: str) -> str:
    """A bad one is not repeated, as it may hold a password."""
    try:
        url = urlsplit(text if "://" in text else f"http://{text}")
        is_bare = not (url.path.strip("/") or url.query or url.username or url.password)
        if url.scheme in ("http", "https") and url.hostname and url.port != 0 and is_bare:
            return f"{url.scheme}://{url.netloc}"
    except ValueError:
        pass
    raise InputError("--etcd cannot be read. Write it like http://HOST:2379, with commas between several.")


def _properties(path: Path | None) -> dict[str, str]:
    """A bad line stops here, since librdkafka would repeat it, and it may hold a password."""
    lines = read_text(path, limit_bytes=_LARGEST_PROPERTIES_BYTES).splitlines() if path else []
    properties = {}
    for number, line in enumerate(map(str.strip, lines), 1):
        if line and not line.startswith("#"):
            if not (found := _PROPERTY.fullmatch(line)):
                raise InputError(f"{path}, line {number}: it is no property. Write NAME=VALUE.")
            properties[found[1]] = found[2]
    return properties
