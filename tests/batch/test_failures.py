"""Workers, the scheduler and the command each stop in mid-task, and the run still comes out the same."""

import json
import signal
import subprocess
from contextlib import contextmanager

import pytest

from seistwin import simulate
from seistwin.runs.folder import RunFolder
from tests.batch.running import DaskCluster, wait_until
from tests.cli.command import COMMAND, fingerprints, seistwin
from tests.runs.scenarios import small, stations

SCENARIO = small(
    network=stations(*(f"S{number}" for number in range(12))), start="2024-03-13T21:00:00Z", duration="6h"
)


@pytest.fixture
def cluster(tmp_path):
    with DaskCluster(tmp_path / "dask") as cluster:
        yield cluster


@contextmanager
def in_mid_task(cluster, folder, format="mseed"):
    """The command, once it has some waveforms and its only worker is stopped with a file half written."""
    worker, scenario = cluster.add_worker(), folder / "scenario.json"
    scenario.write_text(json.dumps(SCENARIO))
    flags = ["--out", folder / "run", "--format", format, "--scheduler", cluster.address]
    partial = folder / "run/.partial"

    def is_caught():
        assert command.poll() is None, command.stderr.read()
        if (partial / "journal").exists() and "waveforms/" in (partial / "journal").read_text():
            worker.send_signal(signal.SIGSTOP)
            if any(partial.glob("*.tmp/*")):
                return True
            worker.send_signal(signal.SIGCONT)
        return False

    with subprocess.Popen(
        [*COMMAND, "simulate", scenario, *flags],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as command:
        try:
            wait_until(is_caught)
            yield command, worker
        finally:
            command.kill()


def assert_ends(command, status, words=""):
    _, told = command.communicate(timeout=120)
    assert command.returncode == status, told
    assert words in told
    assert "Traceback" not in told


def assert_is_undisturbed(folder, format="mseed"):
    whole = simulate(SCENARIO, folder / "whole", format=format, workers=1)
    assert fingerprints(folder / "run") == fingerprints(whole.folder)


@pytest.mark.long
@pytest.mark.parametrize("format", ["mseed", "mseed3", "sac", "css"])
def test_a_killed_worker_is_replaced_by_one_that_joins_later(cluster, tmp_path, format):
    with in_mid_task(cluster, tmp_path, format) as (command, worker):
        worker.kill()
        cluster.add_worker(threads=2)
        assert_ends(command, 0)
    assert_is_undisturbed(tmp_path, format)


@pytest.mark.long
def test_ctrl_c_cancels_even_with_a_frozen_worker_and_the_run_resumes(cluster, tmp_path):
    with in_mid_task(cluster, tmp_path) as (command, worker):
        command.send_signal(signal.SIGINT)
        assert_ends(command, 130, "same command resumes")
    left = fingerprints(tmp_path / "run")
    wait_until(lambda: not cluster.client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)))
    worker.send_signal(signal.SIGCONT)
    wait_until(lambda: not any(cluster.client.run(lambda dask_worker: len(dask_worker.state.tasks)).values()))
    assert fingerprints(tmp_path / "run") == left

    flags = ["--out", tmp_path / "run", "--scheduler", cluster.address, "--json"]
    assert json.loads(seistwin("simulate", tmp_path / "scenario.json", *flags).stdout)["status"] == "resumed"
    assert_is_undisturbed(tmp_path)


@pytest.mark.long
def test_a_lost_scheduler_is_told_and_the_run_resumes_without_it(cluster, tmp_path):
    with in_mid_task(cluster, tmp_path) as (command, worker):
        cluster.scheduler.kill()
        worker.send_signal(signal.SIGCONT)
        assert_ends(command, 1, "was lost")
    assert simulate(SCENARIO, tmp_path / "run", workers=1).status == "resumed"
    assert_is_undisturbed(tmp_path)


def test_a_task_that_outlives_its_command_publishes_nothing(tmp_path):
    folder = RunFolder(tmp_path)
    with folder.locked():
        draft = folder.draft()
        draft.path("half").write_text("first")
    with RunFolder(tmp_path).locked():
        with pytest.raises(FileNotFoundError):
            draft.path("half").write_text("second")
        with pytest.raises(FileNotFoundError):
            draft.publish()
    assert not (tmp_path / "half").exists()
