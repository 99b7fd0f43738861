"""From a scenario to a run folder."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from importlib.metadata import version
from itertools import chain, groupby, islice
from pathlib import Path
from typing import Literal, cast, get_args

from seistwin.batch.cluster import connected
from seistwin.core.errors import InputError, SeistwinError, notices
from seistwin.core.times import parse_time
from seistwin.formats.documents import validate
from seistwin.formats.scenarios import ScenarioSource
from seistwin.formats.text import FilePath
from seistwin.runs.css_database import check_ids, station_tables
from seistwin.runs.folder import MANIFEST, PARTIAL, RunFolder
from seistwin.runs.inputs import PortableScenario, portable
from seistwin.runs.journal import Journal, Receipt
from seistwin.runs.manifest import FOLDER_VERSION, Manifest, Totals, WaveformFormat
from seistwin.runs.preflight import Action, check_room, choose_action, nearest_existing
from seistwin.runs.short_codes import short_codes
from seistwin.runs.tasks import Job, Task, perform
from seistwin.runs.truth_tasks import publish_truth, truth_tasks
from seistwin.runs.waveform_tasks import WaveformTask, sample_count, waveform_tasks
from seistwin.runs.workers import run_tasks, usable_workers
from seistwin.synthesis.plans import COMPANY
from seistwin.synthesis.scenario import MODEL_VERSION, Scenario
from seistwin.twin import Twin

_TRUTH_SHARE = 0.1
# A smaller run is over before workers would have started.
_SAMPLES_WORTH_WORKERS = 5_000_000
_STATIONS_WORTH_WORKERS = 200

Status = Literal["written", "resumed", "already_complete"]
Performer = Callable[[Iterable[Task]], Generator[tuple[Task, Receipt], None, None]]


@dataclass(frozen=True)
class Run:
    """A complete run folder. `renamed_stations` gives the NET.STA in its files of each code that was cut."""

    folder: Path
    status: Status
    format: WaveformFormat
    start_s: float
    end_s: float
    totals: Totals
    renamed_stations: dict[str, str]


def simulate(
    scenario: ScenarioSource,
    out: FilePath,
    *,
    format: str = "mseed",
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Callable[[float], object] | None = None,
) -> Run:
    """Write a scenario's waveforms, metadata and truth to a folder, or carry on if that was interrupted.

    `format` is mseed, mseed3, sac or css. `workers` is the number of processes, by default one for each
    core. `scheduler` is the address of a Dask cluster to use in their place, whose workers must see `out`.
    Neither changes a byte. `overwrite` replaces the run that the folder holds. `progress` is called with
    the share of the work that is done, from 0 to 1. Bad input raises `InputError` and writes nothing.
    """
    if workers is not None and workers < 1:
        raise InputError(f"--workers is {workers}; ask for 1 or more, or leave it out to use every core")
    if workers is not None and scheduler is not None:
        raise InputError("--workers and --scheduler are both given; leave --workers out, as Dask has its own")
    waveform_format, folder = _checked_format(format), RunFolder(Path(out))
    twin = Twin(scenario)
    validate(Scenario, {"start": twin.scenario.start}, "the run begins just before its first event")
    renamed = (
        short_codes(station.id for station in twin.network.stations) if waveform_format == "mseed" else {}
    )
    job = Job(
        twin, folder, waveform_format, renamed, station_tables(twin) if waveform_format == "css" else None
    )
    copy = portable(twin.scenario)
    wanted = Manifest(
        folder_version=FOLDER_VERSION,
        seistwin_version=version("seistwin"),
        model_version=MODEL_VERSION,
        format=waveform_format,
        start=parse_time(twin.start_s),
        end=parse_time(twin.end_s),
        scenario_sha256=copy.scenario_sha256(),
        inputs_sha256=copy.inputs_sha256(),
        renamed_stations=renamed,
    )
    try:
        action = choose_action(folder, wanted, overwrite)
        if action is not Action.LEAVE or (folder.root / PARTIAL).exists():
            check_room(folder, sample_count(twin.network.stations, twin.start_s, twin.end_s), waveform_format)
            performing = _here(job, workers) if scheduler is None else _on_cluster(job, scheduler)
            with performing as performer, folder.locked():
                # Another command may have been at work since the first look.
                action = choose_action(folder, wanted, overwrite)
                if action is not Action.LEAVE:
                    _claim_folder(job, copy, wanted, action)
                    totals = _perform_tasks(job, performer, progress or (lambda share: None))
                    publish_truth(job)
                    folder.write_manifest(wanted.model_copy(update={"complete": True, "totals": totals}))
                    _tell_of_changes(job, totals)
                folder.remove_partial()
    except OSError as error:
        raise SeistwinError(
            f"{folder.root}: the run could not be written ({error.strerror or error}). "
            "Once that is mended, the same command resumes it."
        ) from error
    return _result(job, action)


def _checked_format(name: str) -> WaveformFormat:
    if name.lower() not in get_args(WaveformFormat):
        raise InputError(f"--format is {name!r}; choose from {', '.join(get_args(WaveformFormat))}")
    return cast(WaveformFormat, name.lower())


def _claim_folder(job: Job, copy: PortableScenario, wanted: Manifest, action: Action) -> None:
    """Mark the folder as this run's, and put its scenario and inputs there."""
    folder, draft = job.folder, job.folder.draft()
    # Copied before anything is removed, since the inputs may be files of the run that is replaced.
    copy.write(draft, job.format)
    if action is not Action.RESUME:
        Journal(folder.root).clear()
    if action is Action.REPLACE and (found := folder.read_manifest()):
        notices.warning("%s: replacing the run that was there", folder.root)
        folder.remove_run(found)
    folder.write_manifest(wanted)
    draft.publish()


def _tasks(twin: Twin) -> Iterator[Task]:
    return chain(truth_tasks(twin, _TRUTH_SHARE), waveform_tasks(twin, 1 - _TRUTH_SHARE))


@contextmanager
def _here(job: Job, workers: int | None) -> Iterator[Performer]:
    def performer(tasks: Iterable[Task]) -> Generator[tuple[Task, Receipt], None, None]:
        waiting = iter(tasks)
        first = list(islice(waiting, workers or _default_workers(job.twin)))
        return run_tasks(perform, job, chain(first, waiting), max(len(first), 1))

    yield performer


@contextmanager
def _on_cluster(job: Job, scheduler: str) -> Iterator[Performer]:
    """The twin is sent whole, so workers need none of the scenario's files."""
    anywhere = replace(job, folder=replace(job.folder, root=job.folder.root.absolute()))
    with connected(scheduler) as cluster:
        cluster.check_writable(nearest_existing(job.folder))
        with cluster.job(anywhere) as run:
            yield lambda tasks: run(perform, (group for _, group in groupby(tasks, _kinship)))


def _kinship(task: Task) -> object:
    """Waves are planned for a company of stations at once, which two workers would each have to do."""
    return (task.start_s, task.stations.start // COMPANY) if isinstance(task, WaveformTask) else task.name


def _perform_tasks(job: Job, performer: Performer, progress: Callable[[float], object]) -> Totals:
    journal = Journal(job.folder.root)
    finished = journal.finished()
    totals = sum(finished.values(), Totals())
    done = sum(task.share for task in _tasks(job.twin) if task.name in finished) if finished else 0.0
    progress(done)

    waiting = (task for task in _tasks(job.twin) if task.name not in finished)
    with closing(performer(waiting)) as results:
        for task, receipt in results:
            journal.record(receipt)
            totals += receipt.totals
            if job.css_tables:
                check_ids(totals)
            done += task.share
            progress(min(done, 1.0))
    progress(1.0)
    return totals


def _default_workers(twin: Twin) -> int:
    stations = twin.network.stations
    is_small = sample_count(stations, twin.start_s, twin.end_s) < _SAMPLES_WORTH_WORKERS
    return 1 if is_small and len(stations) < _STATIONS_WORTH_WORKERS else usable_workers()


def _tell_of_changes(job: Job, totals: Totals) -> None:
    if job.renamed_stations:
        (old, new), *others = job.renamed_stations.items()
        notices.warning(
            "miniSEED 2 holds five letters of a station code, so in this run %s is %s%s; "
            "--format mseed3 or sac keeps full codes",
            *(old, new, f" ({len(others)} more are listed in {MANIFEST})" if others else ""),
        )
    if totals.rounded_files:
        notices.warning(
            "SAC holds 32-bit floats, so counts beyond 16,777,216 are rounded in %d of the files; "
            "miniSEED keeps them exact",
            totals.rounded_files,
        )


def _result(job: Job, action: Action) -> Run:
    manifest = job.folder.read_manifest()
    assert manifest is not None and manifest.totals is not None
    statuses: dict[Action, Status] = {Action.RESUME: "resumed", Action.LEAVE: "already_complete"}
    return Run(
        job.folder.root,
        statuses.get(action, "written"),
        job.format,
        job.twin.start_s,
        job.twin.end_s,
        manifest.totals,
        job.renamed_stations,
    )
