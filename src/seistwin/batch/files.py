"""Whether a worker has the same files and folders as the command, at the same paths."""

import os
import uuid
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

_HEAD_BYTES = 4096


class Source(NamedTuple):
    """A file to read. It may grow meanwhile, as a recorder's does."""

    path: str
    size: int
    head_crc: int


def sources_of(paths: Iterable[Path]) -> list[Source]:
    """A file that is gone is left to its reader, which tells of that."""
    return [found for path in sorted(paths) if (found := _source(str(path), _HEAD_BYTES))]


def first_unlike(sources: Iterable[Source]) -> str | None:
    """The first file that is missing here, or is another file of that name."""
    for wanted in sources:
        found = _source(wanted.path, min(wanted.size, _HEAD_BYTES))
        if found is None or found.size < wanted.size or found.head_crc != wanted.head_crc:
            return wanted.path
    return None


def _source(path: str, head_bytes: int) -> Source | None:
    try:
        with Path(path).open("rb") as file:
            return Source(path, os.fstat(file.fileno()).st_size, zlib.crc32(file.read(head_bytes)))
    except OSError:
        return None


@contextmanager
def trial_folder(parent: Path) -> Iterator[Path]:
    """Its name is random, so whoever finds it shares this file system."""
    folder = parent / f".seistwin-{uuid.uuid4().hex}"
    folder.mkdir()
    try:
        yield folder
    finally:
        folder.rmdir()


def can_write_in(folder: str) -> bool:
    path = Path(folder, uuid.uuid4().hex)
    try:
        path.touch()
        path.unlink()
    except OSError:
        return False
    return True
