"""Dropping what is old, a little at a time, so that other writers are never kept waiting long."""

import time
from collections.abc import Callable

from sqlalchemy import ColumnElement, Connection, Table, delete, false, select, tuple_

from seistwin.live.store import tables
from seistwin.live.store.database import Database

ROWS_AT_ONCE, EVENTS_AT_ONCE = 2000, 20
_REST_S = 0.005  # a lock is not fair: without a rest this thread would take it again


def prune(database: Database, processing_before_s: float, archive_before_s: float) -> None:
    detection = tables.detection.c
    is_loose_and_old = (detection.is_associated == false()) & (detection.time_s < processing_before_s)
    # An analyst's work is kept as long as the bulletin is.
    is_expendable: ColumnElement[bool] = detection.id.not_in(select(tables.review.c.detection_id))
    # The comparisons keep out NaN, which PostgreSQL takes to be later than any time.
    if archive_before_s > float("-inf"):
        _repeat(database, lambda each: _drop_events(each, archive_before_s))
        is_forgotten = tables.retraction.c.time_s < archive_before_s
        _repeat(database, lambda each: _drop(each, tables.retraction, is_forgotten))
        is_expendable |= detection.time_s < archive_before_s
    if processing_before_s > float("-inf"):
        _repeat(database, lambda each: _drop(each, tables.detection, is_loose_and_old & is_expendable))
        _repeat(database, lambda each: _drop(each, tables.mask, tables.mask.c.end_s < processing_before_s))


def _repeat(database: Database, drop_and_has_more: Callable[[Connection], bool]) -> None:
    while True:
        with database.writing(alone=True) as connection:
            if not drop_and_has_more(connection):
                return
        time.sleep(_REST_S)


def _drop(connection: Connection, table: Table, is_old: ColumnElement[bool]) -> bool:
    keys = select(*table.primary_key).where(is_old).limit(ROWS_AT_ONCE).correlate(None)
    return (
        connection.execute(delete(table).where(tuple_(*table.primary_key).in_(keys))).rowcount == ROWS_AT_ONCE
    )


def _drop_events(connection: Connection, before_s: float) -> bool:
    event, association = tables.event.c, tables.association.c
    ids = connection.scalars(select(event.id).where(event.time_s < before_s).limit(EVENTS_AT_ONCE)).all()
    if ids:
        held = select(association.detection_id).where(association.event_id.in_(ids))
        connection.execute(delete(tables.detection).where(tables.detection.c.id.in_(held)))
        connection.execute(delete(tables.event).where(event.id.in_(ids)))
    return len(ids) == EVENTS_AT_ONCE
