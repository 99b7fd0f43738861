"""The settings in force, which follow the edits to a folder."""

import time
from typing import NamedTuple

from seistwin.config.checking import check, load_settings, usable
from seistwin.config.reading import File, list_files
from seistwin.config.settings import Settings
from seistwin.core.errors import InputError, notices
from seistwin.formats.text import FilePath

POLLED_EVERY_S = 0.2


class InForce(NamedTuple):
    """`edition` counts from 1. `error` is why the folder, as it now stands, is not in force."""

    settings: Settings
    edition: int
    loaded_s: float
    blemishes: tuple[str, ...] = ()
    error: str | None = None


class Watcher:
    """Files are polled, since events of the file system do not cross every kind of mount.

    `current` is replaced whole, so any thread may read it.
    """

    def __init__(self, folder: FilePath | None = None) -> None:
        self.folder = folder
        self._seen = self._tried = self._listing()
        if folder is None:
            self.current = InForce(load_settings(), 1, time.time())
        else:
            checked = usable(folder)
            self.current = InForce(checked.settings, 1, time.time(), tuple(checked.blemishes))

    def poll(self) -> None:
        """An edit is taken once two polls in a row find the same files, and then all of it or none."""
        before, self._seen = self._seen, self._listing()
        if self.folder is None or self._seen != before or self._seen == self._tried:
            return
        try:
            checked = check(self.folder)
            # Only what was already wrong is put up with, as anything new may be a file half written.
            fresh = [each for each in checked.blemishes if each not in self.current.blemishes]
            error = next(iter(checked.faults + fresh), None)
        except InputError as unreadable:
            error = str(unreadable)
        if self._listing() != self._seen:
            return
        self._tried, old = self._seen, self.current
        if error is None:
            self.current = InForce(checked.settings, old.edition + 1, time.time(), tuple(checked.blemishes))
            notices.info("Edition %d of the settings in %s is in force", old.edition + 1, self.folder)
        elif error != old.error:
            self.current = old._replace(error=error)
            notices.warning("Edition %d of the settings stays in force. %s", old.edition, error)

    def is_as_in_force(self) -> bool:
        """Whether the files are still those that `current` was read from."""
        return self.current.error is None and self._listing() == self._tried

    def _listing(self) -> list[File] | str:
        try:
            return [] if self.folder is None else list_files(self.folder)
        except InputError as error:
            return str(error)
