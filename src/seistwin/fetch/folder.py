"""The folder of a fetch: whose it is, what it holds, and how files appear in it whole."""

import os
import shutil
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from seistwin.core.errors import InputError
from seistwin.core.locking import sole_writer
from seistwin.fetch.stations import CHANNEL_ID, Candidate
from seistwin.sources.event import Event

MANIFEST = "fetch.json"
EVENT = "event.xml"
STATIONS = "stations.xml"
WAVEFORMS = "waveforms"
# Work in progress. It goes when the fetch is complete.
_PARTIAL = ".fetching"
_SUFFIX = ".mseed"


class Manifest(BaseModel, frozen=True):
    """The request, the event and windows that it came to mean, and how far it has got."""

    request: dict[str, Any]
    complete: bool = False
    event: Event | None
    channels: list[str] = []
    empty: list[str] = []
    restricted: list[str] = []
    candidates: list[Candidate]


@dataclass(frozen=True)
class FetchFolder:
    root: Path

    def read_manifest(self) -> Manifest | None:
        try:
            manifest = Manifest.model_validate_json((self.root / MANIFEST).read_bytes())
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError, ValidationError):
            return None
        is_safe = all(CHANNEL_ID.fullmatch(f"{each.id}..Z") for each in manifest.candidates)
        return manifest if is_safe else None

    def write_manifest(self, manifest: Manifest) -> None:
        self.write(self.root / MANIFEST, manifest.model_dump_json(indent=1, exclude_defaults=True).encode())

    def resumable(self, request: dict[str, Any], overwrite: bool) -> Manifest | None:
        """This request's manifest, or None if the folder is free or may be taken. It changes nothing."""
        if any(os.path.lexists(each) and not os.path.isdir(each) for each in (self.root, *self.root.parents)):  # noqa: PTH112
            raise InputError(f"--out: {self.root} is a file, or lies under one; name a folder")
        found = self.read_manifest()
        if found is None:
            if taken := [
                each for each in (MANIFEST, EVENT, STATIONS, WAVEFORMS) if (self.root / each).exists()
            ]:
                raise InputError(
                    f"--out: {self.root} holds {taken[0]}, which no fetch wrote; "
                    "move it, or name another folder"
                )
        elif found.request == request and not overwrite:
            return found
        elif self.channel_ids() and not overwrite:
            keys = [key for key in {**request, **found.request} if request.get(key) != found.request.get(key)]
            raise InputError(
                f"--out: {self.root} holds another request, which differs in {', '.join(keys)}; "
                "name another folder, or add --overwrite to replace it"
            )
        return None

    def is_intact(self, manifest: Manifest) -> bool:
        names = [STATIONS, EVENT] if manifest.event else [STATIONS]
        return all((self.root / name).is_file() for name in names) and self.channel_ids() >= set(
            manifest.channels
        )

    def waveform_path(self, channel_id: str) -> Path:
        return self.root / WAVEFORMS / (channel_id + _SUFFIX)

    def responses_path(self, station_id: str) -> Path:
        return self.root / _PARTIAL / f"{station_id}.xml"

    def channel_ids(self) -> set[str]:
        """The channels that are finished: a file has its name only once it is whole."""
        stems = (path.stem for path in (self.root / WAVEFORMS).glob("*" + _SUFFIX))
        return set(filter(CHANNEL_ID.fullmatch, stems))

    def write(self, path: Path, content: bytes) -> None:
        scratch = self.root / _PARTIAL / "scratch"
        with scratch.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        path.parent.mkdir(exist_ok=True)
        scratch.replace(path)

    def clear(self) -> None:
        """Delete an earlier fetch's own files, all but its manifest, and nothing that lies beside them."""
        if found := self.read_manifest():
            # Should this be cut short, what is left must pass for no request at all.
            self.write_manifest(found.model_copy(update={"request": {}, "complete": False}))
            own = [self.root / STATIONS, *([self.root / EVENT] if found.event else [])]
            for path in (*own, *map(self.waveform_path, self.channel_ids())):
                path.unlink(missing_ok=True)
        for path in (self.root / _PARTIAL).glob("*.xml"):
            path.unlink()

    def locked(self) -> AbstractContextManager[object]:
        return sole_writer(self.root, _PARTIAL)

    def remove_partial(self) -> None:
        shutil.rmtree(self.root / _PARTIAL, ignore_errors=True)
