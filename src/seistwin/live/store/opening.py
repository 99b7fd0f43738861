"""From a URL or a folder to a database."""

from pathlib import Path
from urllib.parse import unquote

from filelock import BaseFileLock, FileLock, Timeout

from seistwin.core.errors import InputError
from seistwin.live.store.database import Database
from seistwin.live.store.sqlite import Sqlite

FILE_NAME = "seistwin.db"
_LOCK_NAME = "seistwin.lock"


def database_at(url: str) -> Database:
    scheme, separator, rest = url.strip().partition("://")
    if separator and scheme.lower() in ("postgresql", "postgres", "postgresql+psycopg"):
        try:
            from seistwin.live.store.postgresql import Postgresql
        except ImportError:
            raise InputError(
                "PostgreSQL needs the driver psycopg. In seistwin's clone, run "
                "`pip install '.[postgresql]'`, or leave out --database to use SQLite."
            ) from None
        return Postgresql(url.strip())
    path = unquote(rest[1:], errors="surrogateescape")
    is_file = rest.startswith("/") and path not in ("", ":memory:") and "?" not in rest and "\0" not in path
    if scheme.lower() == "sqlite" and is_file:
        return Sqlite(Path(path))
    # The URL is not repeated, as it may hold a password.
    raise InputError(
        "The URL of --database cannot be read. Write it like postgresql://USER:PASSWORD@HOST:5432/NAME "
        "or sqlite:///FILE, or leave it out."
    )


def locked(folder: Path) -> BaseFileLock:
    """Make the folder and claim it. The system frees the lock however the process ends."""
    lock = FileLock(folder / _LOCK_NAME, timeout=0, thread_local=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(f"Another server is using {folder}. Stop it, or give another --data-dir.") from None
    except OSError as error:
        raise InputError(
            f"{folder} cannot hold the store: {error.strerror}. Give --data-dir a folder that can be written."
        ) from None
    return lock
