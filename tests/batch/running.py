"""A real `dask scheduler` and `dask worker` processes, with every port on loopback."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

from distributed import Client

from seistwin.runs.workers import ONE_THREAD

_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_until(condition, patience_s=120):
    deadline_s = time.monotonic() + patience_s
    while not (found := condition()):
        assert time.monotonic() < deadline_s, "it did not come about"
        time.sleep(0.01)
    return found


class DaskCluster:
    """Its processes work in `folder`, so a path that is relative to the test means nothing to them."""

    def __init__(self, folder):
        self.folder, self.processes = Path(folder), []

    def __enter__(self):
        self.folder.mkdir(parents=True, exist_ok=True)
        file = self.folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
        try:
            wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
            self.address = json.loads(file.read_text())["address"]
            self.client = Client(self.address, set_as_default=False)
        except BaseException:
            self.scheduler.kill()
            raise
        return self

    def add_worker(self, threads=1, env=None):
        """It has no nanny, so one that is killed stays dead."""
        before = set(self.client.nthreads())
        options = ["--no-nanny", "--nthreads", threads, "--memory-limit", 0, "--local-directory", self.folder]
        process = self._start("worker", self.address, *options, env=env)
        (process.address,) = wait_until(lambda: set(self.client.nthreads()) - before)
        return process

    def _start(self, *arguments, env=None):
        with (self.folder / "dask.log").open("a") as log:
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *map(str, arguments), *_LOOPBACK],
                cwd=self.folder,
                env=os.environ | ONE_THREAD | (env or {}),
                stdout=log,
                stderr=log,
            )
        self.processes.append(process)
        return process

    def __exit__(self, *_):
        self.client.close()
        for process in self.processes:
            process.kill()
            process.wait()
