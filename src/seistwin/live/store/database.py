"""What the store asks of either database: transactions that fail promptly, and in one way."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from sqlalchemy import Connection, Engine, Table
from sqlalchemy.exc import DBAPIError

from seistwin.core.errors import InputError
from seistwin.live.model import StoreUnavailable
from seistwin.live.store import migration

PATIENCE_S = 1.9


class Database(ABC):
    """`name` is fit for messages."""

    def __init__(self, name: str, engine: Engine) -> None:
        self.name, self.engine, self._is_closed = name, engine, False

    def open(self) -> None:
        """Migrate to the present schema, or change nothing."""
        try:
            with self._reading() as connection:
                found = migration.revision_of(connection)
            if found != migration.HEAD:
                with self._migrating() as connection:
                    migration.migrate(connection, self.name)
            self._after_migration()
        except self._driver_errors as error:
            cause = getattr(error, "orig", error)
            if remedy := self._remedy(cause):
                raise InputError(f"{self.name} cannot be used: {self._told(cause)}. {remedy}") from None
            raise self.unavailable(self._told(cause)) from None

    def close(self) -> None:
        self._is_closed = True
        self.engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One snapshot, however many queries."""
        with self._guarded(), self._reading() as connection:
            yield connection

    @contextmanager
    def writing(self, *, alone: bool = False) -> Iterator[Connection]:
        """One transaction. Those that write `alone` take turns, so each may act on what it has read."""
        with self._guarded(), self._writing(alone) as connection:
            yield connection

    def unavailable(self, cause: str) -> StoreUnavailable:
        return StoreUnavailable(f"{self.name} is unavailable: {cause}. Try again when it is back.")

    @abstractmethod
    def claim(self, *, is_shared: bool) -> bool:
        """Whether we have it, alone or with others that share it. Ask again, as an outage ends a claim."""

    @abstractmethod
    def load(self, connection: Connection, table: Table, rows: Sequence[tuple[Any, ...]]) -> None:
        """Add many rows, each in the order of the table's columns, by the driver's fastest way."""

    @property
    def _driver_errors(self) -> tuple[type[Exception], ...]:
        return DBAPIError, self.engine.dialect.loaded_dbapi.Error

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        if self._is_closed:
            raise self.unavailable("it has been closed")
        driver = self.engine.dialect.loaded_dbapi
        try:
            yield
        except self._driver_errors as error:
            cause = getattr(error, "orig", error)
            if isinstance(cause, driver.IntegrityError | driver.DataError):
                raise  # a fault of the rows, which no waiting would cure
            raise self.unavailable(self._told(cause)) from None

    def _told(self, cause: BaseException) -> str:
        return str(cause).partition("\n")[0].rstrip(". ")

    @abstractmethod
    def _reading(self) -> AbstractContextManager[Connection]: ...

    @abstractmethod
    def _writing(self, alone: bool) -> AbstractContextManager[Connection]: ...

    @abstractmethod
    def _migrating(self) -> AbstractContextManager[Connection]: ...

    @abstractmethod
    def _after_migration(self) -> None: ...

    @abstractmethod
    def _remedy(self, cause: BaseException) -> str | None:
        """For an error on opening, what the user must change; None if waiting may do."""
