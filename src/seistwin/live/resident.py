"""An object that lives in another process, so that its work holds up nothing here."""

import asyncio
import logging
import multiprocessing
import os
import pickle
import pkgutil
import signal
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from logging.handlers import BufferingHandler
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from multiprocessing.reduction import recv_handle, send_handle
from typing import Any

from seistwin.core.errors import SeistwinError, notices
from seistwin.core.memory import release_free_memory
from seistwin.runs.workers import ONE_THREAD, exit_with_parent

# A terminal or a service manager sends them to the whole group, and it is for the server to stop us.
_STOPS = {signal.SIGINT, signal.SIGTERM}
_RELEASED_EVERY_S = 5.0
_importing = threading.Lock()  # threads that import side by side can see half a module


class ResidentLost(SeistwinError):
    """Its process was killed, or its work failed."""


class ResidentFailed(ResidentLost):
    """Its work failed."""


class House:
    """A process for residents, each with a thread. When one closes it ends, and the next starts another."""

    def __init__(self, niceness: int) -> None:
        self._niceness = niceness
        self._standing: tuple[BaseProcess, Connection] | None = None

    def admit(self) -> tuple[BaseProcess, Connection]:
        if self._standing is None or not self._standing[0].is_alive():
            self._standing = self._started()
        (process, door), (ours, theirs) = self._standing, multiprocessing.Pipe()
        with theirs, suppress(OSError):  # if it has just died, the first call tells
            send_handle(door, theirs.fileno(), process.pid)
        return process, ours

    def _started(self) -> tuple[BaseProcess, Connection]:
        door, theirs = multiprocessing.Pipe()
        process = multiprocessing.get_context("spawn").Process(
            target=_keep_house, args=(theirs, os.getpid(), self._niceness), daemon=True
        )
        # The child inherits the mask, so it is deaf even while it imports. Starting the tracker lifts it.
        resource_tracker.ensure_running()
        blocked = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS)
        try:
            process.start()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, blocked)
        theirs.close()
        return process, door


class Resident:
    """`path` is `module:Class`, imported only over there. The first call makes it; the rest call `step`."""

    def __init__(self, path: str, house: House) -> None:
        self._house = house  # if it were collected, its door would close and the process end
        self._process, self._connection = house.admit()
        self._thread, self._path, self._name = ThreadPoolExecutor(1), path, path.partition(":")[2]

    async def __call__(self, *arguments: object) -> Any:
        try:
            result, failure, messages = await asyncio.wrap_future(self._thread.submit(self._ask, arguments))
        except (EOFError, OSError) as error:
            raise ResidentLost(f"The process for {self._name.lower()} was killed.") from error
        for message in messages:
            notices.warning("%s", message)
        if failure:
            raise ResidentFailed(f"{self._name} failed:\n{failure}")
        return result

    def close(self) -> None:
        self._process.kill()
        self._process.join()
        self._thread.shutdown()
        self._connection.close()

    def _ask(self, arguments: tuple[object, ...]) -> Any:
        self._connection.send((self._path, arguments))
        return self._connection.recv()


def _keep_house(door: Connection, parent_id: int, niceness: int) -> None:
    threading.Thread(target=exit_with_parent, args=(parent_id,), daemon=True).start()
    os.environ.update(ONE_THREAD)
    os.nice(niceness)
    notices.addHandler(handler := BufferingHandler(10**6))
    notices.setLevel(logging.INFO)
    with suppress(EOFError, OSError):
        while True:
            while not door.poll(_RELEASED_EVERY_S):
                release_free_memory()
            threading.Thread(target=_live, args=(Connection(recv_handle(door)), handler), daemon=True).start()


def _live(connection: Connection, handler: BufferingHandler) -> None:
    resident = None
    with connection, suppress(EOFError, OSError):
        while True:
            request = connection.recv_bytes()
            result, failure = None, None
            try:
                with _importing:
                    path, arguments = pickle.loads(request)
                    kind = pkgutil.resolve_name(path)
                if resident is None:
                    resident = kind(*arguments)
                else:
                    result = resident.step(*arguments)
            except Exception:
                failure = traceback.format_exc()
            del request
            records, handler.buffer = handler.buffer, []
            connection.send((result, failure, [each.getMessage() for each in records]))
