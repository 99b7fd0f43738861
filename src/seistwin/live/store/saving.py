"""Writing findings, so that doing it twice changes nothing."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from typing import Any

from sqlalchemy import Connection, Table, delete, select, update
from sqlalchemy.dialects import postgresql, sqlite

from seistwin.live.model import Findings, LiveEvent
from seistwin.live.store import tables
from seistwin.live.store.values import Row, batches, plain, storable
from seistwin.pipeline.model import Association, Ellipse, Origin, Pick

PICK_FIELDS = tuple(each.name for each in fields(Pick))
ORIGIN_FIELDS = tuple(each.name for each in fields(Origin) if each.name not in ("ellipse", "associations"))


def upsert(
    connection: Connection, table: Table, rows: Iterable[Row], *, rising: str | None = None, where: Any = None
) -> None:
    """Replace the rows of the same key: only those `where`, or those whose column `rising` would rise."""
    if not (values := [plain(row) for row in rows]):
        return
    insert = sqlite.insert(table) if connection.dialect.name == "sqlite" else postgresql.insert(table)
    changes = {each.name: insert.excluded[each.name] for each in table.columns if not each.primary_key}
    if rising:
        where = table.c[rising] < insert.excluded[rising]
    keys = list(table.primary_key)
    connection.execute(insert.on_conflict_do_update(index_elements=keys, set_=changes, where=where), values)


def save(connection: Connection, findings: Findings) -> list[LiveEvent]:
    """As the pipeline found them, with no review. Returns the events that were new enough to write."""
    # A pick that an event holds stays as that event saw it.
    loose = (_pick_row(pick, is_associated=False) for pick in findings.picks)
    upsert(connection, tables.detection, loose, where=~tables.detection.c.is_associated)
    upsert(connection, tables.mask, (mask._asdict() for mask in findings.masks), rising="end_s")
    retracted_ids = set(findings.retracted_ids)
    given = [each for each in findings.events if each.event.id not in retracted_ids]
    events, offsets = _newest(connection, given)
    _note_retractions(connection, findings.retracted_ids)
    _remove(connection, [*retracted_ids, *(each.event.id for each in events)])
    _add(connection, events, offsets)
    if findings.processed_s is not None:
        row = {"id": tables.ONLY_ROW, "processed_s": findings.processed_s}
        upsert(connection, tables.progress, [row], rising="processed_s")
    return events


def origin_row(origin: Origin) -> Row:
    return {
        **{name: getattr(origin, name) for name in ORIGIN_FIELDS},
        **{f"ellipse_{name}": getattr(origin.ellipse, name, None) for name in Ellipse._fields},
    }


def association_rows(event_id: str, origin: Origin) -> list[Row]:
    return [
        {"event_id": event_id, "detection_id": each.pick.id}
        | {name: getattr(each, name) for name in Association._fields[1:]}
        for each in origin.associations
    ]


def _newest(connection: Connection, events: Sequence[LiveEvent]) -> tuple[list[LiveEvent], dict[str, int]]:
    """Those that no higher revision outdates, here or in the store, in the order given; and their offsets."""
    revisions: dict[str, int] = {}
    offsets: dict[str, int] = {}
    event, retraction = tables.event.c, tables.retraction.c
    for ids in batches([storable(each.event.id) for each in events]):
        gone = select(retraction.id, retraction.revision).where(retraction.id.in_(ids))
        offsets |= {row.id: row.revision for row in connection.execute(gone)}
        stored = select(event.id, event.revision, event.revision_offset).where(event.id.in_(ids))
        for name, revision, offset in connection.execute(stored):
            revisions[name], offsets[name] = revision - offset, offset
    newest: dict[str, LiveEvent] = {}
    for each in events:
        name = storable(each.event.id)
        if each.revision >= revisions.get(name, each.revision):
            newest.pop(name, None)
            newest[name], revisions[name] = each, each.revision
    return list(newest.values()), offsets


def _note_retractions(connection: Connection, event_ids: Sequence[str]) -> None:
    event = tables.event.c
    for ids in batches([storable(each) for each in event_ids]):
        rows = connection.execute(select(event.id, event.revision, event.time_s).where(event.id.in_(ids)))
        upsert(connection, tables.retraction, [row._asdict() for row in rows])


def _remove(connection: Connection, event_ids: Sequence[str]) -> None:
    """The events' picks stay, unassociated."""
    detection, association = tables.detection, tables.association
    for ids in batches([storable(each) for each in event_ids]):
        held = select(association.c.detection_id).where(association.c.event_id.in_(ids))
        connection.execute(update(detection).where(detection.c.id.in_(held)).values(is_associated=False))
        connection.execute(delete(tables.event).where(tables.event.c.id.in_(ids)))


def _add(connection: Connection, events: Sequence[LiveEvent], offsets: Mapping[str, int]) -> None:
    picks: list[Row] = []
    associations, magnitudes, readings, discriminants = [], [], [], []
    for event in (each.event for each in events):
        key: Row = {"event_id": event.id}
        picks += [_pick_row(each.pick, is_associated=True) for each in event.origin.associations]
        for position, row in enumerate(association_rows(event.id, event.origin)):
            associations.append(row | {"position": position})
        for position, (scale, value, spread, stations) in enumerate(event.magnitudes):
            magnitudes.append(key | {"position": position, "type": scale, "value": value, "spread": spread})
            for index, reading in enumerate(stations):
                readings.append(key | {"magnitude_position": position, "position": index} | reading._asdict())
        for position, (name, value) in enumerate(event.kind_evidence.items()):
            discriminants.append(key | {"position": position, "name": name, "value": value})
    upsert(connection, tables.event, (_event_row(e, offsets.get(storable(e.event.id), 0)) for e in events))
    upsert(connection, tables.detection, picks)
    upsert(connection, tables.association, associations)  # keyed by the pick, so the last claim stands
    upsert(connection, tables.magnitude, magnitudes)
    upsert(connection, tables.station_magnitude, readings)
    upsert(connection, tables.discriminant, discriminants)


def _pick_row(pick: Pick, *, is_associated: bool) -> Row:
    row = {name: getattr(pick, name) for name in PICK_FIELDS}
    return row | {"id": pick.id, "station_id": pick.station_id, "is_associated": is_associated}


def _event_row(live: LiveEvent, revision_offset: int) -> Row:
    event = live.event
    return {
        "revision": live.revision + revision_offset,
        "revision_offset": revision_offset,
        "is_final": live.is_final,
        **{name: getattr(event, name) for name in ("id", "kind", "kind_confidence", "log_odds")},
        **origin_row(event.origin),
    }
