"""Settings in etcd. A process with a folder publishes its files, and every process follows what is there."""

import json
import os
import tempfile
import time
import zlib
from base64 import b64decode, b64encode
from pathlib import Path

from seistwin.cluster.board import Board
from seistwin.config.checking import usable
from seistwin.config.reading import LARGEST_FILE_BYTES, list_files
from seistwin.config.watching import InForce, Watcher
from seistwin.core.errors import InputError, notices
from seistwin.formats.text import FilePath, read_text

_LARGEST_BYTES = 1_000_000  # packed; etcd's default limit on a request is 1.5 MiB


class SharedSettings(Watcher):
    """Edition 1 is the shipped tree. Of several folders, the one that was edited or started last holds."""

    def __init__(self, board: Board, own: Watcher) -> None:
        super().__init__()
        self._board, self._own, self.folder = board, own, own.folder
        self._published_edition = self._followed_revision = 0
        self._error: str | None = None

    def poll(self) -> None:
        """`exchange` does it, so that a worker needs no server's chores."""

    def exchange(self) -> None:
        own = self._own
        own.poll()
        if own.folder is not None and own.current.edition != self._published_edition:
            self._publish(own.folder)
        value, revision = self._board.entry("settings")
        try:
            if revision > self._followed_revision:
                self._followed_revision = revision
                self.current, self._error = _unpacked(value), None
        except InputError as error:
            self._refuse(error)
        if (told := own.current.error or self._error) != self.current.error:
            self.current = self.current._replace(error=told)

    def _publish(self, folder: FilePath) -> None:
        own = self._own
        try:
            files = _packed(folder)
        except InputError as error:
            self._refuse(error)
        else:
            if not own.is_as_in_force():
                return
            old, revision = self._board.entry("settings")
            new = {"edition": old["edition"] + 1 if old else 2, "files": files}
            is_there = old is not None and old["files"] == files
            if not (is_there or self._board.etcd.write({"settings": new}, {"settings": revision})):
                return
        self._published_edition = own.current.edition

    def _refuse(self, error: InputError) -> None:
        self._error = str(error)
        notices.warning("Edition %d of the settings stays in force. %s", self.current.edition, error)


def _packed(folder: FilePath) -> str:
    files = {
        os.path.relpath(each.path, folder): read_text(each.path, limit_bytes=LARGEST_FILE_BYTES)
        for each in list_files(folder)
    }
    if len(packed := b64encode(zlib.compress(json.dumps(files).encode()))) > _LARGEST_BYTES:
        raise InputError(
            f"{folder}: over 1 MB when packed, which etcd cannot hold; leave out what is not read"
        )
    return packed.decode()


def _unpacked(value: dict[str, str]) -> InForce:
    """Through a folder, so that they are read and checked as everywhere else."""
    with tempfile.TemporaryDirectory(prefix="seistwin-settings-") as folder:
        for name, text in json.loads(zlib.decompress(b64decode(value["files"]))).items():
            if Path(name).is_absolute() or ".." in Path(name).parts:
                raise InputError(f"The settings in etcd name a file outside their folder, {name!r:.100}.")
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_text(text, encoding="utf-8")
        checked = usable(folder)
    return InForce(checked.settings, int(value["edition"]), time.time(), tuple(checked.blemishes))
