"""`seistwin simulate --scheduler` on one Dask worker and on two, each cluster fresh.

Run with `python -m benchmarks.dask_speed [DURATION]`; it exits with 1 if the target is missed.
"""

import resource
import sys
import tempfile
import time
from pathlib import Path

import psutil

from tests.batch.running import DaskCluster
from tests.cli.command import fingerprints, seistwin

LEAST_GAIN = 1.7
STATIONS = 1400


def measured(workers: int, duration: str) -> tuple[float, dict[str, str]]:
    """Seconds of the whole command, with the workers' imports in them; and what it wrote."""
    with tempfile.TemporaryDirectory() as folder, DaskCluster(Path(folder, "dask")) as cluster:
        processes = [psutil.Process(cluster.add_worker().pid) for _ in range(workers)]

        def processor_s() -> list[float]:
            own = resource.getrusage(resource.RUSAGE_CHILDREN)
            others = (psutil.Process(cluster.scheduler.pid), *processes)
            return [own.ru_utime + own.ru_stime, *(sum(each.cpu_times()[:2]) for each in others)]

        flags = ["global", "--stations", STATIONS, "--duration", duration]
        run, before_s, start_s = Path(folder, "run"), processor_s(), time.monotonic()
        seistwin("simulate", *flags, "--out", run, "--scheduler", cluster.address)
        seconds = time.monotonic() - start_s
        command_s, scheduler_s, *workers_s = (b - a for a, b in zip(before_s, processor_s(), strict=True))
        print(
            f"{STATIONS} stations, {duration}, on {workers}: {seconds:.1f} s. "
            f"Processor: command {command_s:.1f} s, scheduler {scheduler_s:.1f} s, "
            f"workers {' + '.join(f'{each:.1f}' for each in workers_s)} s",
            flush=True,
        )
        return seconds, fingerprints(run)


def main(duration: str = "4h") -> int:
    (one_s, one), (two_s, two) = measured(1, duration), measured(2, duration)
    print(f"Two are {one_s / two_s:.2f} times as fast (target {LEAST_GAIN}); same bytes: {one == two}")
    return 0 if one_s / two_s >= LEAST_GAIN and one == two else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
