"""The store's calls."""

import os
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

from filelock import BaseFileLock
from sqlalchemy import Connection, delete, insert, select, update
from sqlalchemy.exc import IntegrityError

from seistwin.core.errors import SeistwinError
from seistwin.live.model import (
    ClockState,
    Conflict,
    Findings,
    Injection,
    LiveEvent,
    Relocate,
    Review,
    Reviewed,
    Run,
    SignalDetection,
    Tidings,
)
from seistwin.live.store import journal, opening, queries, retention, reviewing, saving, sharing, tables
from seistwin.live.store.configuration import configuration_rows, definition_rows
from seistwin.live.store.queries import Cursor, equal, within
from seistwin.network.model import Network
from seistwin.pipeline.detection import Mask
from seistwin.pipeline.tuning import Tuning

_RUN = select(*(tables.run.c[name] for name in Run._fields))
_CLOCK = select(*(tables.clock.c[name] for name in ClockState._fields))
_ONLY = {"id": tables.ONLY_ROW}


class Store:
    """One run. Calls block, and are safe from several threads.

    While the database is down they raise `StoreUnavailable`; a write that does so may still have been kept.
    With `keeps_news`, what a write adds or changes is also listed in `news`.
    """

    def __init__(self, url: str) -> None:
        self._lock: BaseFileLock | None = None
        self.keeps_news = self.is_deposed = False
        self._term: int | None = None
        self._database = opening.database_at(url)
        try:
            self._database.open()
        except BaseException:
            self._database.close()
            raise

    @classmethod
    def in_folder(cls, path: Path) -> Self:
        """SQLite, in a folder that no other store may use until this one is closed."""
        lock = opening.locked(path)
        try:
            store = cls(f"sqlite:///{quote(os.fsencode(path / opening.FILE_NAME))}")
        except BaseException:
            lock.release()
            raise
        store._lock = lock
        return store

    def close(self) -> None:
        self._database.close()
        if self._lock is not None:
            self._lock.release()

    def claim(self, *, is_shared: bool = False) -> None:
        """For one server, or for the processes of a cluster. Call it again to hold it through an outage."""
        if not self._database.claim(is_shared=is_shared):
            raise Conflict(
                f"{self._database.name} is in use by another server. Stop that, give another --database, "
                "or give all of them --etcd to make them replicas."
            )

    def take_over(self) -> None:
        """From now on, any store that took over earlier can save no findings and no notes."""
        with self._database.writing(alone=True) as connection:
            term = (sharing.note(connection, sharing.TERM) or 0) + 1
            sharing.save_note(connection, sharing.TERM, term)
        self._term = term

    def _check_term(self, connection: Connection) -> None:
        if self._term is not None and sharing.note(connection, sharing.TERM) != self._term:
            self.is_deposed = True
            raise self._database.unavailable("another associator has taken over")

    def note(self, name: str) -> Any:
        """What was saved as JSON, or None."""
        with self._database.reading() as connection:
            return sharing.note(connection, name)

    def save_note(self, name: str, value: object) -> None:
        with self._database.writing(alone=True) as connection:
            self._check_term(connection)
            sharing.save_note(connection, name, value)

    def first_note(self, name: str, value: object) -> Any:
        """Save it unless there is one. Returns the one that holds."""
        with self._database.writing(alone=True) as connection:
            if sharing.note(connection, name) is None:
                sharing.save_note(connection, name, value)
            return sharing.note(connection, name)

    def news(self, after: int) -> Tidings:
        """A page of what has been stored or changed since a position."""
        with self._database.reading() as connection:
            return sharing.news(connection, after)

    def news_position(self) -> int:
        with self._database.reading() as connection:
            return sharing.last_position(connection)

    def run(self) -> Run | None:
        with self._database.reading() as connection:
            row = connection.execute(_RUN).first()
        return None if row is None else Run(*row)

    def begin(self, run: Run, network: Network, clock: ClockState) -> None:
        """Beginning the same run again changes nothing. Another is a `Conflict`."""
        configuration = configuration_rows(network)
        with self._database.writing(alone=True) as connection:
            if (begun := connection.execute(_RUN).first()) is not None:
                if Run(*begun) == run:
                    return
                raise Conflict(
                    f"{self._database.name} holds another run. Give another --data-dir or --database."
                )
            saving.upsert(connection, tables.run, [_ONLY | run._asdict()])
            saving.upsert(connection, tables.clock, [_ONLY | clock._asdict()])
            for table, rows in configuration.items():
                self._database.load(connection, table, rows)

    def save_definitions(self, network: Network, tuning: Tuning) -> None:
        """Replace the arrays' beams and FKs by those of the settings now in force."""
        definitions = definition_rows(network, tuning)
        with self._database.writing() as connection:
            for table, rows in definitions.items():
                connection.execute(delete(table))
                self._database.load(connection, table, rows)

    def save_model_version(self, model_version: int) -> None:
        with self._database.writing() as connection:
            connection.execute(update(tables.run).values(model_version=model_version))

    def clock(self) -> ClockState:
        with self._database.reading() as connection:
            row = connection.execute(_CLOCK).first()
        if row is None:
            raise SeistwinError(f"{self._database.name} has no clock, as no run has begun.")
        return ClockState(*row)

    def save_clock(self, clock: ClockState) -> None:
        with self._database.writing() as connection:
            saving.upsert(connection, tables.clock, [_ONLY | clock._asdict()])

    def append(self, injection: Injection) -> None:
        row = journal.row_of(injection)
        try:
            with self._database.writing() as connection:
                connection.execute(insert(tables.journal), row)
        except IntegrityError:
            raise Conflict(f"The id {injection.id} is taken. Give another, or leave it out.") from None

    def withdraw(self, id: str) -> None:
        with self._database.writing() as connection:
            connection.execute(delete(tables.journal).where(*equal(tables.journal.c.id, id)))

    def journal(self) -> list[Injection]:
        entry = tables.journal.c
        with self._database.reading() as connection:
            rows = connection.execute(select(entry.id, entry.kind, entry.what).order_by(entry.position)).all()
        return [journal.injection_of(*row) for row in rows]

    def save(self, findings: Findings, relocate: Relocate | None = None) -> list[LiveEvent]:
        """All or nothing, and idempotent. An event that is both given and retracted is retracted.

        Events are given as found, and those that this changed come back as served. Reviews need `relocate`.
        """
        solutions = reviewing.Solutions(relocate)

        def write(connection: Connection) -> list[LiveEvent]:
            self._check_term(connection)
            if self.keeps_news:
                sharing.announce_picks(connection, findings.picks)
            events = reviewing.save(connection, findings, solutions)
            if self.keeps_news:
                sharing.announce(
                    connection, "event", [*findings.retracted_ids, *(e.event.id for e in events)]
                )
            return events

        return solutions.written(self._database, write)

    def review(self, id: str, review: Review | None, relocate: Relocate) -> Reviewed | None:
        """Set or withdraw a detection's review, and relocate its event. None for an unknown detection."""
        solutions = reviewing.Solutions(relocate)

        def write(connection: Connection) -> Reviewed | None:
            done = reviewing.review(connection, id, review, solutions)
            if self.keeps_news and done and done.event and done.is_news:
                sharing.announce(connection, "event", [done.event.event.id])
            return done

        return solutions.written(self._database, write)

    def reviewed_revisions(self, start_s: float) -> dict[str, int]:
        """By id, of the reviewed events from that time on."""
        event = tables.event.c
        query = select(event.id, event.revision).where(queries.IS_REVIEWED, event.time_s >= start_s)
        with self._database.reading() as connection:
            return {row.id: row.revision for row in connection.execute(query)}

    def processed_s(self) -> float | None:
        with self._database.reading() as connection:
            return connection.execute(select(tables.progress.c.processed_s)).scalar()

    def detections(
        self,
        *,
        start_s: float | None = None,
        end_s: float | None = None,
        station_id: str | None = None,
        event_id: str | None = None,
        limit: int | None = None,
        before: Cursor | None = None,
    ) -> list[SignalDetection]:
        """Newest first by (time, id). `before` is that pair of the last one of the previous page."""
        conditions = within(tables.detection, start_s, end_s, before)
        conditions += equal(tables.detection.c.station_id, station_id)
        conditions += equal(tables.association.c.event_id, event_id)
        with self._database.reading() as connection:
            return queries.detections(connection, conditions, limit)

    def detection(self, id: str) -> SignalDetection | None:
        with self._database.reading() as connection:
            return next(iter(queries.detections(connection, equal(tables.detection.c.id, id), 1)), None)

    def events(
        self,
        *,
        start_s: float | None = None,
        end_s: float | None = None,
        is_final: bool | None = None,
        limit: int | None = None,
        before: Cursor | None = None,
        as_found: bool = False,
    ) -> list[LiveEvent]:
        """Newest first by (origin time, id). `as_found` gives the associator's own origins and revisions."""
        conditions = within(tables.event, start_s, end_s, before) + equal(tables.event.c.is_final, is_final)
        with self._database.reading() as connection:
            return queries.events(connection, conditions, limit, as_found=as_found)

    def event(self, id: str) -> LiveEvent | None:
        with self._database.reading() as connection:
            return next(iter(queries.events(connection, equal(tables.event.c.id, id), 1)), None)

    def masks(
        self,
        *,
        start_s: float | None = None,
        end_s: float | None = None,
        channel_id: str | None = None,
        limit: int | None = None,
    ) -> list[Mask]:
        """Those that overlap the window, the latest to start first."""
        with self._database.reading() as connection:
            return queries.masks(connection, start_s, end_s, channel_id, limit)

    def prune(self, *, processing_before_s: float, archive_before_s: float) -> None:
        """Drop old masks and unassociated detections; and old events, with their detections."""
        retention.prune(self._database, float(processing_before_s), float(archive_before_s))
        if self.keeps_news:
            with self._database.writing() as connection:
                sharing.prune(connection)
