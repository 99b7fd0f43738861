"""What runs on a Dask worker. Work comes pickled, so that the scheduler need import nothing heavy."""

import asyncio
import logging
import pickle
import threading
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any, NamedTuple

from seistwin.batch.files import Source, first_unlike
from seistwin.core.errors import notices

# A command that is killed cannot clear up. One that is dropped too early sends its job again.
_MOST_JOBS = 4
# Read at import: after an upgrade, a running worker still has the old code.
_VERSION = version("seistwin")


class Outcome(NamedTuple):
    pickled_result: bytes
    notices: list[tuple[int, str]]  # each with its level


class _Job(threading.local):
    """What a command's tasks share. Each thread has a copy of its own, as that holds caches with no locks."""

    def __init__(self, pickled: bytes) -> None:
        self._pickled = pickled
        self._shared: Any = None

    def shared(self) -> Any:
        if self._shared is None:
            # Two threads that import the same packages in different orders can find one half made.
            with _importing:
                self._shared = pickle.loads(self._pickled)
        return self._shared


class _Overhearing(logging.Handler):
    """Gathers the notices of the thread that made it."""

    def __init__(self) -> None:
        super().__init__()
        self._thread = threading.get_ident()
        self.heard: list[tuple[int, str]] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:
            self.heard.append((record.levelno, record.getMessage()))


_jobs: dict[str, _Job] = {}
_importing = threading.Lock()


def release() -> str:
    from seistwin.synthesis.scenario import MODEL_VERSION

    return f"seistwin {_VERSION} with model_version {MODEL_VERSION}"


async def take_job(job_id: str, pickled: bytes, sources: Sequence[Source]) -> str | None:
    """Gives the first of the job's files that this worker lacks, if any."""
    if job_id in _jobs:
        return None
    if lacking := await asyncio.to_thread(first_unlike, sources):
        return lacking
    _jobs[job_id] = _Job(pickled)
    for oldest in list(_jobs)[:-_MOST_JOBS]:
        drop_job(oldest)
    return None


def drop_job(job_id: str) -> None:
    _jobs.pop(job_id, None)


def perform(job_id: str, pickled_call: bytes) -> Outcome | None:
    """None from a worker that has not got the job, as it joined later."""
    if (job := _jobs.get(job_id)) is None:
        return None
    shared = job.shared()
    with _importing:
        function, task = pickle.loads(pickled_call)
    notices.addHandler(listener := _Overhearing())
    try:
        return Outcome(pickle.dumps(function(shared, task)), listener.heard)
    finally:
        notices.removeHandler(listener)
