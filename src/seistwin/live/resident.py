"""An object that lives in a process of its own, so that its work holds up nothing here."""

import asyncio
import importlib
import logging
import multiprocessing
import os
import signal
import threading
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from logging.handlers import BufferingHandler
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from typing import Any

from seistwin.core.errors import SeistwinError, notices
from seistwin.core.memory import release_free_memory
from seistwin.runs.workers import ONE_THREAD, exit_with_parent

# A terminal or a service manager sends them to the whole group, and it is for the server to stop us.
_STOPS = {signal.SIGINT, signal.SIGTERM}
_RELEASED_EVERY_S = 5.0


class ResidentLost(SeistwinError):
    """Its process was killed, or its work failed."""


class Resident:
    """`path` is `module:Class`, imported only over there. The first call makes it; the rest call `step`."""

    def __init__(self, path: str, niceness: int) -> None:
        context = multiprocessing.get_context("spawn")
        self._connection, theirs = context.Pipe()
        self._process = context.Process(target=_live, args=(path, theirs, os.getpid(), niceness), daemon=True)
        # The child inherits the mask, so it is deaf even while it imports. Starting the tracker lifts it.
        resource_tracker.ensure_running()
        blocked = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS)
        try:
            self._process.start()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, blocked)
        theirs.close()
        self._thread, self._name = ThreadPoolExecutor(1), path.partition(":")[2]

    async def __call__(self, *arguments: object) -> Any:
        try:
            result, failure, messages = await asyncio.wrap_future(self._thread.submit(self._ask, arguments))
        except (EOFError, OSError) as error:
            raise ResidentLost(f"The process for {self._name.lower()} was killed.") from error
        for message in messages:
            notices.warning("%s", message)
        if failure:
            raise ResidentLost(f"{self._name} failed:\n{failure}")
        return result

    def close(self) -> None:
        self._process.kill()
        self._process.join()
        self._thread.shutdown()
        self._connection.close()

    def _ask(self, arguments: tuple[object, ...]) -> Any:
        self._connection.send(arguments)
        return self._connection.recv()


def _live(path: str, connection: Connection, parent_id: int, niceness: int) -> None:
    threading.Thread(target=exit_with_parent, args=(parent_id,), daemon=True).start()
    os.environ.update(ONE_THREAD)
    os.nice(niceness)
    notices.addHandler(handler := BufferingHandler(10**6))
    notices.setLevel(logging.INFO)
    module, _, name = path.partition(":")
    resident, released_s = None, 0.0
    while True:
        try:
            arguments = connection.recv()
        except (EOFError, OSError):
            return
        result, failure = None, None
        try:
            if resident is None:
                resident = getattr(importlib.import_module(module), name)(*arguments)
            else:
                result = resident.step(*arguments)
        except Exception:
            failure = traceback.format_exc()
        try:
            connection.send((result, failure, [each.getMessage() for each in handler.buffer]))
        except OSError:
            return
        handler.flush()
        if time.monotonic() > released_s + _RELEASED_EVERY_S:
            release_free_memory()
            released_s = time.monotonic()
