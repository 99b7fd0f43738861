"""A connection to a Dask scheduler: the checks on its workers, and tasks run on them."""

import asyncio
import logging
import pickle
import re
import time
import uuid
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeVar

from seistwin.batch import worker
from seistwin.batch.files import Source, can_write_in, sources_of, trial_folder
from seistwin.batch.lanes import Lanes
from seistwin.core.errors import InputError, SeistwinError, notices

Task = TypeVar("Task")
Result = TypeVar("Result")

_ADDRESS = re.compile(r"((tcp|tls|ws|wss)://)?([\w.-]+|\[[0-9A-Fa-f:.]+\]):(?P<port>\d{1,5})")
_CONNECT_S = 3
_FIRST_WORKER_S = 5
_NEXT_WORKER_S = 60  # for a nanny or an orchestrator to replace the last one
_LOOK_S = 1.0
_TASKS_FOR_A_THREAD = 2  # one in hand and one waiting, so that no thread waits for this process
_SHARING = "Workers need a file system that they share with this command, mounted at the same path."


class Runner(Protocol):
    def __call__(
        self, function: Callable[[Any, Task], Result], groups: Iterable[Iterable[Task]]
    ) -> Generator[tuple[Task, Result], None, None]:
        """Each task with `function(shared, task)`, as it finishes. If a worker dies, a task may run twice."""


class _Job(NamedTuple):
    id: str
    pickled: bytes
    sources: Sequence[Source]


@contextmanager
def connected(address: str) -> Iterator["Cluster"]:
    """A cluster that has workers, all of this release. Leaving cancels whatever is unfinished."""
    if not (match := _ADDRESS.fullmatch(address)) or not 0 < int(match["port"]) < 65536:
        raise InputError(
            f"--scheduler is {address!r}; give a Dask scheduler's address, such as tcp://127.0.0.1:8786"
        )
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. In seistwin's clone, run `pip install '.[dask]'`."
        ) from None
    try:
        with ThreadPoolExecutor(1) as thread:  # a notebook's own thread already has an event loop
            thread.submit(asyncio.run, _greet(address)).result()
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except Exception as error:  # another protocol's reply can be misread in any way
        raise SeistwinError(
            f"No Dask scheduler answers at {address} ({str(error) or f'nothing in {_CONNECT_S} s'}). "
            "Start one with `dask scheduler`, or check --scheduler."
        ) from error
    try:
        cluster = Cluster(client, address)
        cluster.await_threads(_FIRST_WORKER_S)
        cluster.check_releases()
        yield cluster
    finally:
        _close(client)


def _close(client: Any) -> None:
    """Dask logs a traceback if it is closed while it tries to reconnect."""

    def is_plain(record: logging.LogRecord) -> bool:
        return not record.exc_info

    (log := logging.getLogger("distributed.client")).addFilter(is_plain)
    try:
        client.close()
    finally:
        log.removeFilter(is_plain)


async def _greet(address: str) -> None:
    """Dask's client would wait for ever on a port that is open and says nothing."""
    from distributed import Security, rpc

    options = Security().get_connection_args("client")
    async with asyncio.timeout(_CONNECT_S), rpc(address, connection_args=options) as peer:
        if (kind := (await peer.identity())["type"]) != "Scheduler":
            raise ConnectionError(f"that is a {kind}")


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._told: set[tuple[int, str]] = set()

    def await_threads(self, patience_s: float = _NEXT_WORKER_S) -> dict[str, int]:
        """How many tasks each worker can run at once, by its address."""
        deadline_s = time.monotonic() + patience_s
        while True:
            with self._in_touch():
                if threads := self._client.nthreads():
                    return dict(threads)
            if time.monotonic() > deadline_s:
                raise SeistwinError(
                    f"The Dask scheduler at {self._address} has had no workers for {patience_s:g} s. "
                    f"Start some with `dask worker {self._address}`, and run the same command again."
                )
            time.sleep(0.2)

    def check_releases(self) -> None:
        # These two are nested so that they are sent whole, and run where seistwin is missing.
        def can_unpickle() -> bool:
            from importlib import import_module

            try:
                return bool(import_module("seistwin.batch.worker"))
            except ImportError:
                return False

        def release_there() -> str:
            from importlib import import_module

            try:
                return str(import_module("seistwin.batch.worker").release())
            except ImportError:
                return "no seistwin that can work for Dask"

        wanted = worker.release()
        with self._in_touch():
            if not self._client.run_on_scheduler(can_unpickle):
                raise InputError(
                    f"The Dask scheduler at {self._address} cannot import seistwin. Install {wanted} there."
                )
        for name, found in self._ask(release_there).items():
            if found != wanted:
                raise InputError(
                    f"The Dask worker {name} has {found}, and this command is {wanted}. "
                    "Install the same on every worker, and restart them."
                )

    def check_writable(self, folder: Path) -> None:
        with trial_folder(folder) as trial:
            answers = self._ask(can_write_in, str(trial))
        for name, can_write in answers.items():
            if not can_write:
                raise InputError(f"The Dask worker {name} cannot see {folder}, or write there. {_SHARING}")

    @contextmanager
    def job(self, shared: object, reads: Iterable[Path] = ()) -> Iterator[Runner]:
        """Give every worker what tasks share, having checked that it has the files that they read."""
        job = _Job(uuid.uuid4().hex, pickle.dumps(shared), sources_of(reads))
        try:
            self._hand_out(job)
            yield partial(self._run, job)
        finally:
            # With a time limit, so that a frozen worker cannot hold up Ctrl-C.
            with suppress(SeistwinError, TimeoutError), self._in_touch():
                drop = partial(self._client.run, worker.drop_job, job.id, on_error="ignore")
                self._client.sync(drop, callback_timeout=_LOOK_S)

    def _hand_out(self, job: _Job) -> None:
        for name, lacking in self._ask(worker.take_job, *job).items():
            if lacking:
                raise InputError(
                    f"The Dask worker {name} cannot read {lacking}, or has another such file. {_SHARING}"
                )

    def _run(
        self, job: _Job, function: Callable[[Any, Task], Result], groups: Iterable[Iterable[Task]]
    ) -> Generator[tuple[Task, Result], None, None]:
        from distributed import wait

        def submit(task: Task, name: str | None) -> None:
            call = pickle.dumps((function, task))
            where = {"workers": [name], "allow_other_workers": True} if name else {}
            with self._in_touch():
                running[self._client.submit(worker.perform, job.id, call, pure=False, **where)] = task, name

        lanes = Lanes(groups)
        running: dict[Any, tuple[Task, str | None]] = {}
        try:
            while True:
                workers = self.await_threads()
                for future, (task, name) in list(running.items()):
                    # If it was the last worker, Dask would not give its tasks to one that joins later.
                    if name and name not in workers and not future.done():
                        del running[future]
                        future.release()
                        submit(task, None)
                for depth in range(1, _TASKS_FOR_A_THREAD + 1):
                    held = Counter(name for _, name in running.values())
                    for name, threads in workers.items():
                        for task in islice(lanes.tasks_for(name), max(depth * threads - held[name], 0)):
                            submit(task, name)
                if not running:
                    return
                with self._in_touch(), self._client.as_current(), suppress(TimeoutError):
                    wait(list(running), timeout=_LOOK_S, return_when="FIRST_COMPLETED")
                for future in [each for each in running if each.done()]:
                    try:
                        outcome = self._outcome(future)
                    except TimeoutError:  # its worker died with the result, so Dask runs it again
                        continue
                    task, name = running.pop(future)
                    if outcome is None:
                        self.check_releases()
                        self._hand_out(job)
                        submit(task, name)
                    else:
                        self._tell(outcome.notices)
                        yield task, pickle.loads(outcome.pickled_result)
        finally:
            for future in running:
                future.release()

    def _outcome(self, future: Any) -> worker.Outcome | None:
        from distributed import KilledWorker

        if future.status == "error":
            error = future.exception()
            if isinstance(error, KilledWorker):
                raise SeistwinError(
                    "Each Dask worker that took one task died. If memory ran out, raise their "
                    "--memory-limit or give them fewer threads, and run the same command again."
                ) from error
            self.check_releases()  # a worker that joined later may be the cause
            raise error
        with self._in_touch():
            outcome: worker.Outcome | None = future.result(timeout=_LOOK_S)
        return outcome

    def _tell(self, heard: Sequence[tuple[int, str]]) -> None:
        for each in heard:
            if each not in self._told:
                self._told.add(each)
                notices.log(each[0], "%s", each[1])

    def _ask(self, function: Callable[..., Any], *arguments: object) -> dict[str, Any]:
        """Each worker's answer, by its address. One that has just died gives none."""
        with self._in_touch():
            answers: dict[str, Any] = self._client.run(function, *arguments, on_error="return")
        for name, answer in answers.items():
            if isinstance(answer, Exception) and not isinstance(answer, OSError):
                raise SeistwinError(f"The Dask worker {name} failed: {answer!r}. Look at its log.")
        return {name: answer for name, answer in answers.items() if not isinstance(answer, OSError)}

    @contextmanager
    def _in_touch(self) -> Iterator[None]:
        lost = SeistwinError(
            f"The Dask scheduler at {self._address} was lost. Once it is back, run the same command again."
        )
        if self._client.status != "running":
            raise lost
        try:
            yield
        except TimeoutError:
            raise
        except (OSError, CancelledError) as error:
            raise lost from error
