"""The store in PostgreSQL. Only this module needs psycopg."""

import re
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any, TypeVar

import psycopg
from psycopg.abc import PQGen
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy import Connection, Table, create_engine

from seistwin.core.errors import InputError
from seistwin.live.store.database import PATIENCE_S, Database

_Result = TypeVar("_Result")

_MIGRATION_PATIENCE_S = 3600.0
_TAKE_TURN = f"SELECT pg_advisory_xact_lock({int.from_bytes(b'seistwin')})"
_CLAIM_KEY = int.from_bytes(b"twin run")
# So that the claim of a machine that has died ends within half a minute.
_KEEP_ALIVE = "SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3"
_SESSION = (
    "SET extra_float_digits = 3;"  # floats come back exactly, whatever the server's default
    f"SET lock_timeout = {round(900 * PATIENCE_S)};"
    # These two free the server of a client that has given up or frozen.
    "SET statement_timeout = '60s'; SET idle_in_transaction_session_timeout = '60s'"
)
# libpq gives no error code for a refused connection.
_REFUSED = re.compile(r"does not exist|authentication|password|pg_hba|permission denied|invalid .*value")
_SILENT = f"no answer within {PATIENCE_S:g} s"


class _ImpatientConnection(psycopg.Connection[Any]):
    """Gives up on a silent server. A frozen one enforces no timeout, and its kernel keeps TCP alive."""

    patience_s = PATIENCE_S

    def wait(self, gen: PQGen[_Result], *args: Any, **kwargs: Any) -> _Result:
        return super().wait(self._watched(gen), *args, **kwargs)

    def _watched(self, steps: PQGen[_Result]) -> PQGen[_Result]:
        try:
            wanted, heard_s = next(steps), time.monotonic()
            while True:
                ready = yield wanted
                if not ready and time.monotonic() - heard_s > self.patience_s:
                    self.pgconn.finish()
                    raise _Silence(_SILENT)
                wanted = steps.send(ready)
                if ready:
                    heard_s = time.monotonic()
        except StopIteration as end:
            return end.value  # type: ignore[no-any-return]


class _Silence(psycopg.OperationalError):
    pass


class Postgresql(Database):
    def __init__(self, url: str) -> None:
        self._settings = _settings_of(url)
        self._claimant: _ImpatientConnection | None = None
        self._claiming = threading.Lock()
        place = ":".join(str(self._settings[key]) for key in ("host", "port") if key in self._settings)
        engine = create_engine(
            "postgresql+psycopg://",
            creator=self._connect,
            max_overflow=-1,  # waiting for the pool would add to the wait for the server
            use_native_hstore=False,
        )
        super().__init__(f"The PostgreSQL database {place}/{self._settings.get('dbname', '')}", engine)

    def close(self) -> None:
        super().close()
        with self._claiming:
            self._disclaim()

    def claim(self, *, is_shared: bool) -> bool:
        """An advisory lock of a session of its own, which the server frees however the process ends."""
        with self._claiming, self._guarded():
            if self._claimant:
                try:
                    self._claimant.execute("SELECT 1")
                    return True
                except psycopg.Error as error:
                    self._disclaim()
                    if isinstance(error, _Silence):
                        raise
            self._claimant, is_ours = self._connect(), False
            try:
                self._claimant.autocommit = True
                self._claimant.execute(_KEEP_ALIVE)
                attempt = f"SELECT pg_try_advisory_lock{'_shared' * is_shared}({_CLAIM_KEY})"
                is_ours = self._claimant.execute(attempt).fetchone() == (True,)
            finally:
                if not is_ours:
                    self._disclaim()
            return is_ours

    def _disclaim(self) -> None:
        if self._claimant:
            self._claimant.close()
        self._claimant = None

    def load(self, connection: Connection, table: Table, rows: Sequence[tuple[Any, ...]]) -> None:
        statement = f"COPY {table.name} ({', '.join(table.columns.keys())}) FROM STDIN"
        # Keys are checked in silence when a COPY ends, so each is kept short.
        for first in range(0, len(rows), 5000):
            with _driver(connection).cursor() as cursor, cursor.copy(statement) as copy:
                for row in rows[first : first + 5000]:
                    copy.write_row(row)

    def _connect(self) -> _ImpatientConnection:
        """In a thread, since libpq's timeout is for each address and leaves out the name's look-up."""
        outcome: Future[_ImpatientConnection] = Future()

        def attempt() -> None:
            try:
                connection = _ImpatientConnection.connect(**self._settings)
                connection.execute(_SESSION)
                connection.commit()
                outcome.set_result(connection)
            except Exception as error:
                outcome.set_exception(error)

        threading.Thread(target=attempt, name="store-connect", daemon=True).start()
        try:
            return outcome.result(PATIENCE_S)
        except TimeoutError:
            outcome.add_done_callback(_close_late)
            raise _Silence(_SILENT) from None

    @contextmanager
    def _transaction(self, mode: str) -> Iterator[Connection]:
        """The first statement doubles as a ping: a connection from before a restart is replaced unseen."""
        for is_last_try in (False, True):
            with self.engine.connect() as connection:
                try:
                    connection.exec_driver_sql(f"SET TRANSACTION ISOLATION LEVEL {mode}")
                except self._driver_errors as error:
                    if is_last_try or isinstance(getattr(error, "orig", error), _Silence):
                        raise
                    continue
                yield connection
                connection.commit()
                return

    @contextmanager
    def _reading(self) -> Iterator[Connection]:
        with self._transaction("REPEATABLE READ, READ ONLY") as connection:
            yield connection

    @contextmanager
    def _writing(self, alone: bool) -> Iterator[Connection]:
        with self._transaction("READ COMMITTED") as connection:
            if alone:
                connection.exec_driver_sql(_TAKE_TURN)
            yield connection

    @contextmanager
    def _migrating(self) -> Iterator[Connection]:
        with self._transaction("READ COMMITTED") as connection:
            encoding = connection.exec_driver_sql("SHOW server_encoding").scalar()
            if encoding not in ("UTF8", "SQL_ASCII"):
                raise InputError(f"{self.name} is encoded in {encoding}. Make one with `createdb -E UTF8`.")
            _driver(connection).patience_s = _MIGRATION_PATIENCE_S
            connection.exec_driver_sql("SET LOCAL statement_timeout = 0; SET LOCAL lock_timeout = 0")
            connection.exec_driver_sql(_TAKE_TURN)
            yield connection

    def _after_migration(self) -> None:
        self.engine.dispose()  # the connection that migrated is too patient to keep

    def _told(self, cause: BaseException) -> str:
        told, password = super()._told(cause), self._settings.get("password")
        return told.replace(password, "***") if password else told

    def _remedy(self, cause: BaseException) -> str | None:
        if isinstance(cause, psycopg.OperationalError) and not _REFUSED.search(str(cause)):
            return None
        return "Check --database: the database must exist, and its user must be able to create tables there."


def _close_late(outcome: Future[_ImpatientConnection]) -> None:
    if outcome.exception() is None:
        outcome.result().close()


def _driver(connection: Connection) -> _ImpatientConnection:
    driver = connection.connection.driver_connection
    assert isinstance(driver, _ImpatientConnection)
    return driver


def _settings_of(url: str) -> dict[str, Any]:
    """No part of a bad URL is repeated, since any might be part of a password."""
    rest = url.partition("://")[2]
    try:
        given = conninfo_to_dict(f"postgresql://{rest}")
    except (psycopg.Error, UnicodeError):
        given = None
    has_stray_at = rest.count("@") > ("@" in rest.partition("/")[0])
    if given is None or has_stray_at or not re.fullmatch(r"[\d,]*", str(given.get("port", ""))):
        raise InputError(
            "The URL of --database cannot be read. Write it like postgresql://USER:PASSWORD@HOST:5432/NAME, "
            "with any @, / or % in the password as %40, %2F or %25."
        )
    return {"connect_timeout": 2, "application_name": "seistwin", **given, "client_encoding": "utf8"}
