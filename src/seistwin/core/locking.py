"""One command at a time in an output folder."""

from contextlib import AbstractContextManager
from pathlib import Path

from seistwin.core.errors import InputError


def sole_writer(folder: Path, drafts_name: str) -> AbstractContextManager[object]:
    """The lock lies among the drafts. The system frees it when its holder dies, however it dies."""
    from filelock import FileLock, Timeout

    (folder / drafts_name).mkdir(parents=True, exist_ok=True)
    try:
        return FileLock(folder / drafts_name / "lock").acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"Another command is writing {folder}. Wait for it, or choose another folder with --out."
        ) from None
