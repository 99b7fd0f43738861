"""The store in a file."""

import sqlite3
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, QueuePool, Table, create_engine

from seistwin.core.errors import InputError
from seistwin.live.store.database import PATIENCE_S, Database

_SMALLEST_BYTES = 512
_WAL_BYTES = 16 * 2**20  # what the log shrinks to after a large write
_PASSING = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED, sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)
_NO_DATABASE = "Move it away or restore a backup, or give another --data-dir or --database."


class Sqlite(Database):
    def __init__(self, path: Path) -> None:
        self._path = path.absolute()
        # Threads queue here, since SQLite's own waiting polls and can starve one of them.
        self._turn = threading.Lock()
        engine = create_engine("sqlite://", creator=self._connect, poolclass=QueuePool, max_overflow=-1)
        super().__init__(f"The database {path}", engine)

    def open(self) -> None:
        # SQLite would take a file of one byte for an empty database, and write over it.
        if self._path.is_file() and 0 < self._path.stat().st_size < _SMALLEST_BYTES:
            raise InputError(f"{self.name} cannot be used: file is not a database. {_NO_DATABASE}")
        super().open()

    def claim(self, *, is_shared: bool) -> bool:
        """The lock on the folder sees to it."""
        return True

    def load(self, connection: Connection, table: Table, rows: Sequence[tuple[Any, ...]]) -> None:
        names, marks = ", ".join(table.columns.keys()), ", ".join("?" * len(table.columns))
        if rows:
            connection.exec_driver_sql(f"INSERT INTO {table.name} ({names}) VALUES ({marks})", list(rows))

    def _connect(self) -> sqlite3.Connection:
        # With no isolation level the driver begins nothing by itself, so DDL and reads join our transactions.
        connection = sqlite3.connect(self._path, PATIENCE_S, isolation_level=None, check_same_thread=False)
        try:
            for setting in ("synchronous=FULL", "foreign_keys=ON", f"journal_size_limit={_WAL_BYTES}"):
                connection.execute(f"PRAGMA {setting}")
        except sqlite3.Error:
            connection.close()
            raise
        return connection

    @contextmanager
    def _reading(self) -> Iterator[Connection]:
        with self.engine.connect() as connection:
            connection.exec_driver_sql("BEGIN")
            yield connection

    @contextmanager
    def _writing(self, alone: bool) -> Iterator[Connection]:
        deadline_s = time.monotonic() + PATIENCE_S
        if not self._turn.acquire(timeout=PATIENCE_S):
            raise self.unavailable("an earlier write has not ended")
        try:
            with self.engine.begin() as connection:
                # The wait for a turn and that for another program share one allowance.
                left_ms = max(round(1000 * (deadline_s - time.monotonic())), 50)
                connection.exec_driver_sql(f"PRAGMA busy_timeout={left_ms}")
                connection.exec_driver_sql("BEGIN IMMEDIATE")
                yield connection
        finally:
            self._turn.release()

    @contextmanager
    def _migrating(self) -> Iterator[Connection]:
        with self.engine.begin() as connection:
            # SQLite alters a table by dropping it for a copy, and the drop would cascade.
            connection.exec_driver_sql("PRAGMA foreign_keys=OFF")
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection
        self.engine.dispose()

    def _after_migration(self) -> None:
        # This rewrites the header, so it waits until the file is known to be ours.
        with self.engine.connect() as connection:
            connection.exec_driver_sql("PRAGMA journal_mode=WAL")

    def _remedy(self, cause: BaseException) -> str | None:
        code = getattr(cause, "sqlite_errorcode", 0) & 0xFF
        if code in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM):
            return "Give a file that can be written, in a folder that exists."
        return None if code in _PASSING else _NO_DATABASE
