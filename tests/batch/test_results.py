"""A Dask cluster changes no byte of what `simulate` and `process` write."""

import socket
import sys
from pathlib import Path

import pytest

from seistwin import InputError, SeistwinError, Twin, process, simulate
from seistwin.batch import worker
from tests.batch.running import DaskCluster
from tests.cli.command import fingerprints, seistwin
from tests.runs.scenarios import QUAKE, small, stations

OVER_MIDNIGHT = small(
    network=stations("AAA", "BBB", "CCC", "DDD", "EEE", "FFF"),
    start="2024-03-13T23:57:00Z",
    duration=360,
    events=[QUAKE | {"magnitude": 4.5}],
    faults=[
        {"type": "gap", "channels": "XX.BBB.*.*Z", "start": "2024-03-14T00:02:00Z", "duration": 20},
        {"type": "dead_channel", "channels": "XX.CCC.*.*N", "start": "2024-03-14T00:02:00Z", "duration": 30},
    ],
)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with DaskCluster(tmp_path_factory.mktemp("dask")) as cluster:
        cluster.add_worker(threads=4)
        yield cluster


@pytest.mark.parametrize("format", ["mseed", "mseed3", "sac", "css"])
def test_simulate_writes_the_same_bytes(cluster, tmp_path, monkeypatch, format):
    monkeypatch.chdir(tmp_path)
    simulate(OVER_MIDNIGHT, "here", format=format, workers=1)
    with monkeypatch.context() as patch:
        patch.delattr("seistwin.runs.waveform_tasks.WaveformTask.write")  # so that only a worker can do it
        simulate(OVER_MIDNIGHT, "there", format=format, scheduler=cluster.address)
    assert fingerprints("there") == fingerprints("here")
    assert sorted(each.name for each in Path().iterdir()) == ["here", "there"]
    assert cluster.client.run(lambda: len(worker._jobs)) == {cluster.processes[-1].address: 0}


def test_process_writes_the_same_files_and_notices(cluster, tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    simulate(OVER_MIDNIGHT, "run", workers=1)
    here = process("run/waveforms", network="run/stations.xml", out="here")
    told = set(caplog.messages)
    caplog.clear()
    monkeypatch.delattr("seistwin.pipeline.offline.Recording.steps")
    monkeypatch.delattr("seistwin.pipeline.offline.Recording.characterised")
    process("run/waveforms", network="run/stations.xml", out="there", scheduler=cluster.address)
    assert here.events[0].magnitudes
    assert fingerprints("there") == fingerprints("here")
    assert told and set(caplog.messages) == told


@pytest.mark.long
def test_a_stream_needs_no_files(cluster):
    twin = Twin(OVER_MIDNIGHT)
    stream, inventory = twin.get_waveforms(), twin.get_stations()
    here = process(stream, network=inventory)
    assert here.events
    assert process(stream, network=inventory, scheduler=cluster.address) == here


@pytest.mark.long
def test_the_commands_on_a_busy_network_with_arrays(cluster, tmp_path):
    for name, flags in (("here", []), ("there", ["--scheduler", cluster.address])):
        run = tmp_path / name
        seistwin(
            "simulate", "demo", "--start", "2024-03-14T00:00:00Z", "--duration", "50m", "--out", run, *flags
        )
        seistwin(
            "process", run / "waveforms", "--network", run / "stations.xml", "--out", run / "found", *flags
        )
    assert (tmp_path / "here/found/events.csv").read_text().count("\n") > 5
    assert fingerprints(tmp_path / "there") == fingerprints(tmp_path / "here")


def test_a_worker_of_another_model_is_refused(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr("seistwin.synthesis.scenario.MODEL_VERSION", 0)
    with pytest.raises(
        InputError, match=r"worker tcp://\S+ has seistwin .* this command is .* model_version 0"
    ):
        simulate(small(), tmp_path / "run", scheduler=cluster.address)
    assert not any(tmp_path.iterdir())


def test_a_worker_of_another_release_is_refused(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(worker, "_VERSION", "0.0.1")
    with pytest.raises(InputError, match=r"this command is seistwin 0\.0\.1"):
        process(tmp_path, scheduler=cluster.address)


@pytest.mark.skipif(not Path("/proc/self/cwd").is_symlink(), reason="needs Linux's /proc")
def test_paths_that_are_not_shared_are_refused(cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulate(small(), "run", workers=1)
    before = fingerprints(tmp_path)
    unshared = Path("/proc/self/cwd/run")  # another folder for each process, as on another machine
    with pytest.raises(InputError, match=r"cannot see .* same path"):
        simulate(small(seed=2), unshared, overwrite=True, scheduler=cluster.address)
    assert fingerprints(tmp_path) == before
    with pytest.raises(InputError, match=r"cannot read .*XX\.AAA"):
        process(unshared / "waveforms", network="run/stations.xml", scheduler=cluster.address)
    simulate(small(seed=2), cluster.folder / "run", workers=1)
    with pytest.raises(InputError, match="has another such file"):
        process(unshared / "waveforms", network="run/stations.xml", scheduler=cluster.address)


@pytest.mark.parametrize("address", ["", "localhost", "http://127.0.0.1:8786", "127.0.0.1:99999"])
def test_a_bad_address_is_refused(tmp_path, address):
    with pytest.raises(InputError, match="such as tcp://"):
        simulate(small(), tmp_path, scheduler=address)


def test_a_workers_address_is_no_schedulers(cluster, tmp_path):
    with pytest.raises(SeistwinError, match="that is a Worker"):
        simulate(small(), tmp_path, scheduler=cluster.processes[-1].address)


def test_dask_is_needed_only_for_a_scheduler(cluster, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install '\.\[dask\]'"):
        simulate(small(), tmp_path, scheduler=cluster.address)
    with pytest.raises(InputError, match="leave --workers out"):
        simulate(small(), tmp_path, workers=2, scheduler=cluster.address)
    assert simulate(small(), tmp_path).status == "written"


@pytest.mark.long
@pytest.mark.parametrize("is_listening", [False, True])
def test_no_scheduler_is_told(tmp_path, is_listening):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if is_listening:
            silent.listen()
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        done = seistwin(
            "simulate", "regional", "--out", tmp_path, "--scheduler", address, status=1, timeout=60
        )
    assert f"No Dask scheduler answers at {address}" in done.stderr
    assert not any(tmp_path.iterdir())


@pytest.mark.long
def test_no_workers_and_a_worker_without_seistwin_are_told(tmp_path):
    (tmp_path / "seistwin.py").write_text("raise ImportError")
    with DaskCluster(tmp_path / "dask") as empty:
        with pytest.raises(SeistwinError, match="no workers"):
            simulate(small(), tmp_path / "run", scheduler=empty.address)
        empty.add_worker(env={"PYTHONPATH": str(tmp_path)})
        with pytest.raises(InputError, match="has no seistwin"):
            simulate(small(), tmp_path / "run", scheduler=empty.address)
    assert not (tmp_path / "run").exists()
