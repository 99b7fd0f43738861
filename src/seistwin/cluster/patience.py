"""Waiting for a service that is down, until the process is told to stop."""

import logging
import threading
from collections.abc import Callable
from typing import TypeVar

from seistwin.cluster import metrics
from seistwin.core.errors import notices
from seistwin.live.model import StoreUnavailable

Result = TypeVar("Result")

_log = logging.getLogger("seistwin.cluster")
_RETRY_S = 0.5


class Unavailable(StoreUnavailable):
    """Kafka or etcd does not answer. The same request may work later."""


class Stopped(Exception):
    """The process was told to stop while it waited."""


def patiently(stop: threading.Event, call: Callable[[], Result]) -> Result:
    while True:
        try:
            return call()
        except StoreUnavailable as error:
            metrics.RETRIES.inc()
            notices.warning("%s Waiting.", str(error).partition(" Try again")[0])
            if stop.wait(_RETRY_S):
                raise Stopped from None


def in_background(name: str, stop: threading.Event, chore: Callable[[], object], every_s: float) -> None:
    """A chore that fails is tried again, as the rest of the process still works."""

    def repeat() -> None:
        while not stop.is_set():
            try:
                patiently(stop, chore)
            except Stopped:
                return
            except Exception:
                _log.exception("The chore %s failed", name)
                stop.wait(1)
            stop.wait(every_s)

    threading.Thread(target=repeat, name=name, daemon=True).start()
