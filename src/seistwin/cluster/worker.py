"""A worker's life: join, work until told to stop, and give up what it holds."""

import os
import sys
import threading
import time
from importlib import import_module
from typing import Protocol

from seistwin.cluster.kafka import make_topics
from seistwin.cluster.member import Member, Wanted
from seistwin.cluster.options import Services
from seistwin.cluster.patience import Stopped, patiently

_ROLES = {"produce": "producer:Producer", "detect": "detector:Detector", "associate": "associator:Associator"}
_GRACE_S = 6.0


class Role(Protocol):
    def outages(self) -> dict[str, bool]:
        """By service, whether it is down."""

    def run(self) -> None:
        """Until the member's `stop` is set."""


class Worker:
    def __init__(self, role: str, wanted: Wanted, services: Services, stop: threading.Event) -> None:
        self._name, self._wanted, self._services, self._stop = role, wanted, services, stop
        self._member: Member | None = None
        self._role: Role | None = None
        self._failure: BaseException | None = None

    def outages(self) -> dict[str, bool] | None:
        if not (self._member and self._role):
            return None
        return {"etcd": not self._member.board.is_up, **self._role.outages()}

    def run(self) -> None:
        """Work that outlasts the grace is abandoned, which loses nothing: its mark has not moved."""
        thread = threading.Thread(target=self._work, name=self._name, daemon=True)
        thread.start()
        while thread.is_alive() and not self._stop.is_set():
            time.sleep(0.1)
        thread.join(_GRACE_S)
        if self._member:
            self._member.close()
        if self._failure:
            raise self._failure
        if thread.is_alive():
            sys.stderr.flush()
            os._exit(0)

    def _work(self) -> None:
        module, _, name = _ROLES[self._name].partition(":")
        try:
            kind = getattr(import_module(f"seistwin.cluster.{module}"), name)  # each imports only its own
            self._member = member = Member(self._name, self._wanted, self._services, self._stop)
            patiently(self._stop, lambda: make_topics(self._services, len(member.shards)))
            self._role = role = kind(member)
            role.run()
        except Stopped:
            pass
        except BaseException as error:
            self._failure = error
