"""The run folder on disk: its names, which files are the run's own, and how they appear whole."""

import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from pydantic import ValidationError

from seistwin.core.errors import InputError
from seistwin.core.locking import sole_writer
from seistwin.formats.css.schema import INSTRUMENT, STATION_TABLES, TRUTH_TABLES, WFDISC
from seistwin.runs.manifest import FOLDER_VERSION, Manifest

MANIFEST = "manifest.json"
SCENARIO = "scenario.yaml"
STATIONS = "stations.xml"
QUAKEML = "truth.xml"
EVENTS = "events.csv"
ARRIVALS = "arrivals.csv"
FAULTS = "faults.csv"
WAVEFORMS = "waveforms"
INPUTS = "inputs"
# Work in progress. It goes when the run is complete.
PARTIAL = ".partial"

RESULT_FILES = (STATIONS, QUAKEML, EVENTS, ARRIVALS, FAULTS)
OWN_NAMES = frozenset((MANIFEST, SCENARIO, WAVEFORMS, INPUTS, *RESULT_FILES))

_WAVEFORM_PATH = re.compile(
    r"(\d{4})/([^/]*)/([^/]+)/([^/]+)\.D/\2\.\3\.[^/.]*\.\4\.D\.\1\.\d{3}"
    r"|([^/.]*\.){4}\d{4}\.\d{3}\.\d{6}\.\d{6}\.SAC"
    r"|(\d{4})/(\d{3})/[^/.]+\.[^/.]+\.\6\7\.w"
)
_RESPONSE_NAME = re.compile(r"\d+\.(paz|fap)")


def css_table(name: str) -> str:
    """The database lies with its samples, so that `waveforms/` is all that a reader of CSS 3.0 needs."""
    return f"{WAVEFORMS}/run.{name}"


_CSS_TABLES = tuple(css_table(table.name) for table in (*STATION_TABLES, WFDISC, *TRUTH_TABLES))


class Draft:
    """Files being written under scratch names, each bound for a place in the run folder."""

    def __init__(self, root: Path, desk: Path) -> None:
        self._root, self._desk = root, desk
        self._scratch: dict[str, Path] = {}

    def path(self, name: str | PurePosixPath) -> Path:
        """Where to write the file that is to become `name`."""
        if str(name) not in self._scratch:
            self._scratch[str(name)] = self._desk / uuid.uuid4().hex
        return self._scratch[str(name)]

    def publish(self) -> dict[str, int]:
        """Move the files to their places, and return their sizes by name."""
        sizes = {name: scratch.stat().st_size for name, scratch in self._scratch.items()}
        for name, scratch in self._scratch.items():
            (self._root / name).parent.mkdir(parents=True, exist_ok=True)
            scratch.replace(self._root / name)
        return sizes


@dataclass(frozen=True)
class RunFolder:
    """Each command keeps its drafts in a folder of its own, which lasts as long as its lock.

    A task on a Dask worker may outlive its command. With that folder gone, it can write and publish nothing.
    """

    root: Path
    _desk_name: str = field(default_factory=lambda: f"{uuid.uuid4().hex}.tmp", compare=False)

    def draft(self) -> Draft:
        return Draft(self.root, self.root / PARTIAL / self._desk_name)

    def read_manifest(self) -> Manifest | None:
        """None if the folder holds no run."""
        try:
            manifest = Manifest.model_validate_json((self.root / MANIFEST).read_bytes())
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError, ValidationError):
            return None
        if manifest.folder_version > FOLDER_VERSION:
            raise InputError(
                f"{self.root} was written by seistwin {manifest.seistwin_version}, in a layout newer than "
                "this version knows. Upgrade seistwin, or use another folder."
            )
        return manifest

    def write_manifest(self, manifest: Manifest) -> None:
        draft = self.draft()
        draft.path(MANIFEST).write_text(manifest.model_dump_json(indent=2) + "\n", encoding="utf-8")
        draft.publish()

    def names(self) -> set[str]:
        return {path.name for path in self.root.iterdir()} - {PARTIAL} if self.root.is_dir() else set()

    def waveform_files(self) -> Iterator[Path]:
        """The files that are named as a run names its waveforms."""
        top = self.root / WAVEFORMS
        for path in (each for pattern in ("*.SAC", "*/*/*/*.D/*", "*/*/*.w") for each in top.glob(pattern)):
            if _WAVEFORM_PATH.fullmatch(path.relative_to(top).as_posix()):
                yield path

    def is_intact(self, manifest: Manifest) -> bool:
        """Whether a complete run still has all of its files."""
        named = (SCENARIO, *RESULT_FILES, *manifest.inputs_sha256)
        return (
            manifest.totals is not None
            and all((self.root / name).is_file() for name in named)
            and self.waveform_bytes() >= manifest.totals.waveform_bytes
            and (manifest.format != "css" or self._has_css_tables())
        )

    def _has_css_tables(self) -> bool:
        if not all((self.root / name).is_file() for name in _CSS_TABLES):
            return False
        instruments = (self.root / css_table(INSTRUMENT.name)).read_bytes().count(b"\n")
        return len(self._response_files()) >= instruments

    def _response_files(self) -> list[Path]:
        paths = (self.root / WAVEFORMS).glob("responses/*")
        return [path for path in paths if _RESPONSE_NAME.fullmatch(path.name)]

    def waveform_bytes(self) -> int:
        return sum(path.stat().st_size for path in self.waveform_files())

    def remove_run(self, manifest: Manifest) -> None:
        """Delete a run's own files, all but its manifest, and nothing that a user has put beside them."""
        # Should this be cut short, what is left must pass for no run at all.
        self.write_manifest(manifest.model_copy(update={"complete": False, "scenario_sha256": ""}))
        for name in (SCENARIO, *RESULT_FILES):
            (self.root / name).unlink(missing_ok=True)
        inputs = [self.root / name for name in manifest.inputs_sha256 if _is_input_name(name)]
        tables = [*(self.root / name for name in _CSS_TABLES), *self._response_files()]
        for path in (*inputs, *(tables if manifest.format == "css" else ()), *self.waveform_files()):
            path.unlink(missing_ok=True)
            self._remove_empty_parents(path)

    def _remove_empty_parents(self, path: Path) -> None:
        with suppress(OSError):
            for parent in path.relative_to(self.root).parents[:-1]:
                (self.root / parent).rmdir()

    @contextmanager
    def locked(self) -> Iterator[None]:
        with sole_writer(self.root, PARTIAL):
            self._remove_drafts()
            (self.root / PARTIAL / self._desk_name).mkdir()
            try:
                yield
            finally:
                self._remove_drafts()

    def _remove_drafts(self) -> None:
        for path in list((self.root / PARTIAL).glob("*.tmp")):
            # Renamed first, or a task could begin a removed file again, and publish its second half.
            shutil.rmtree(path.replace(path.with_name(f"{uuid.uuid4().hex}.tmp")), ignore_errors=True)

    def remove_partial(self) -> None:
        self._remove_drafts()
        shutil.rmtree(self.root / PARTIAL, ignore_errors=True)


def _is_input_name(name: str) -> bool:
    """A manifest may come from anyone, so it cannot name a file outside `inputs/` for deletion."""
    parts = PurePosixPath(name).parts
    return len(parts) > 1 and parts[0] == INPUTS and ".." not in parts
