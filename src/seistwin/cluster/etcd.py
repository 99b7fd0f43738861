"""A client of etcd's JSON gateway, with just the calls that a run needs. Values are JSON."""

import json
import os
import ssl
from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import httpx

from seistwin.cluster.patience import Unavailable
from seistwin.core.errors import InputError

MOST_OPERATIONS = 100  # of a transaction; etcd's default limit is 128
_PATIENCE_S, _LONGEST_SILENCE_S = 2.0, 5.0


class Entry(NamedTuple):
    """`revision` is that of the key's last change."""

    value: Any
    revision: int


class Outdated(Exception):
    """A watch cannot go on from its revision, so the keys must be read anew."""


class Etcd:
    """Keys are relative to `prefix`. Calls block; one that fails turns the next to another endpoint."""

    def __init__(self, urls: Sequence[str], prefix: str) -> None:
        self._urls, self._turn, self._prefix = urls, 0, f"{prefix}/"
        self._all = {"key": _text(self._prefix), "range_end": _text(f"{prefix}0")}  # 0 follows / in ASCII
        is_secure = any(each.startswith("https") for each in urls)
        self._http = httpx.Client(timeout=_PATIENCE_S, trust_env=False, verify=_tls() if is_secure else False)

    def everything(self) -> tuple[dict[str, Entry], int]:
        reply = self._post("kv/range", self._all)
        return dict(map(self._entry, reply.get("kvs", ()))), int(reply["header"]["revision"])

    def changes(self, after: int) -> Iterator[tuple[dict[str, Entry | None], int]]:
        """In order, whole transactions at a time; None for a deletion. It ends after a silence."""
        request = {"create_request": self._all | {"start_revision": after + 1}}
        timeout = httpx.Timeout(_PATIENCE_S, read=_LONGEST_SILENCE_S)
        # A member that is cut off from the others would else keep the watch open, and say nothing.
        headers = {"Grpc-Metadata-hasleader": "true"}
        with (
            self._endpoint() as url,
            self._http.stream(
                "POST", f"{url}/v3/watch", json=request, headers=headers, timeout=timeout
            ) as reply,
        ):
            try:
                for line in reply.raise_for_status().iter_lines():
                    result = json.loads(line)["result"]
                    if result.get("canceled") or int(result["header"]["revision"]) < after:
                        raise Outdated
                    changed: dict[str, Entry | None] = {}
                    for event in result.get("events", ()):
                        key, entry = self._entry(event["kv"])
                        changed[key], after = None if event.get("type") == "DELETE" else entry, entry.revision
                    yield changed, after
            except httpx.ReadTimeout:
                return

    def write(
        self,
        puts: Mapping[str, object],
        unchanged: Mapping[str, int],
        *,
        deletions: Iterable[str] = (),
        lease: str = "0",
    ) -> int | None:
        """If each key of `unchanged` is at that revision, where 0 is absent. Returns the new revision."""
        compare = [
            {"key": self._key(key), "target": "MOD", "mod_revision": revision}
            for key, revision in unchanged.items()
        ]
        success: list[object] = [
            {"request_put": {"key": self._key(key), "value": _text(json.dumps(value)), "lease": lease}}
            for key, value in puts.items()
        ]
        success += [{"request_delete_range": {"key": self._key(key)}} for key in deletions]
        reply = self._post("kv/txn", {"compare": compare, "success": success})
        return int(reply["header"]["revision"]) if reply.get("succeeded") else None

    def grant(self, life_s: int) -> str:
        return str(self._post("lease/grant", {"TTL": life_s})["ID"])

    def keep_alive(self, lease: str) -> bool:
        with self._endpoint():
            return "TTL" in self._post("lease/keepalive", {"ID": lease})["result"]

    def revoke(self, lease: str) -> None:
        self._post("lease/revoke", {"ID": lease})

    def _post(self, path: str, body: object) -> Any:
        with self._endpoint() as url:
            return self._http.post(f"{url}/v3/{path}", json=body).raise_for_status().json()

    @contextmanager
    def _endpoint(self) -> Iterator[str]:
        url = self._urls[(turn := self._turn) % len(self._urls)]
        try:
            yield url
        except (httpx.HTTPError, json.JSONDecodeError, KeyError) as error:
            self._turn = turn + 1
            raise Unavailable(f"etcd at {url} is unavailable: {_cause(error)}. Try again shortly.") from None

    def _key(self, key: str) -> str:
        return _text(self._prefix + key)

    def _entry(self, pair: Mapping[str, str]) -> tuple[str, Entry]:
        key = b64decode(pair["key"]).decode(errors="replace").removeprefix(self._prefix)
        try:
            value = json.loads(b64decode(pair.get("value", "")))
        except ValueError:  # a deletion, or not one of ours
            value = None
        return key, Entry(value, int(pair["mod_revision"]))


def _text(text: str) -> str:
    return b64encode(text.encode()).decode()


def _cause(error: Exception) -> str:
    if isinstance(error, httpx.HTTPStatusError):
        said = error.response.text[:200].strip() if error.response.is_stream_consumed else ""
        return f"it answers {error.response.status_code} {said}".strip()
    return str(error).rstrip(".") if isinstance(error, httpx.HTTPError) else "it gives no answer of etcd's"


def _tls() -> ssl.SSLContext:
    authority, certificate, key = (
        os.environ.get(f"SEISTWIN_ETCD_{name}") or None for name in ("CACERT", "CERT", "KEY")
    )
    try:
        context = ssl.create_default_context(cafile=authority)
        if certificate:
            context.load_cert_chain(certificate, key)
    except OSError as error:
        raise InputError(
            f"SEISTWIN_ETCD_CACERT, _CERT or _KEY cannot be used: {error.strerror}. Name files in PEM form."
        ) from None
    return context
