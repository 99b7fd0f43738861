"""Reading findings back. Whatever a web client can send is a bound, or matches nothing."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sqlalchemy import ColumnElement, Connection, Table, false, literal, select, tuple_

from seistwin.live.model import LiveEvent, Review, SignalDetection
from seistwin.live.store import tables
from seistwin.live.store.saving import ORIGIN_FIELDS, PICK_FIELDS
from seistwin.live.store.values import batches, is_storable, number, text_bound
from seistwin.pipeline.detection import Mask
from seistwin.pipeline.model import (
    Association,
    BulletinEvent,
    Ellipse,
    Magnitude,
    Origin,
    Pick,
    StationMagnitude,
)

Conditions = list[ColumnElement[bool]]
Cursor = tuple[float, str]

_MOST_ROWS = 2**31 - 1
_ASSOCIATED = tables.detection.outerjoin(tables.association).outerjoin(tables.review)
_DETECTION_COLUMNS = (
    *(tables.detection.c[name] for name in PICK_FIELDS),
    *(tables.association.c[name] for name in ("event_id", *Association._fields[1:])),
    *(tables.review.c[name] for name in Review._fields),
)
IS_REVIEWED = tables.event.c.id.in_(select(tables.automatic_origin.c.event_id))


def equal(column: ColumnElement[Any], value: str | bool | None) -> Conditions:
    if value is None:
        return []
    return [false() if isinstance(value, str) and not is_storable(value) else column == value]


def within(table: Table, start_s: float | None, end_s: float | None, before: Cursor | None) -> Conditions:
    """A window holds its start but not its end."""
    if _has_nan(start_s, end_s, before and before[0]):
        return [false()]
    time_s, conditions = table.c.time_s, []
    if start_s is not None:
        conditions.append(time_s >= float(start_s))
    if end_s is not None:
        conditions.append(time_s < float(end_s))
    if before is not None:
        bound = tuple_(
            literal(float(before[0]), time_s.type), literal(text_bound(before[1]), table.c.id.type)
        )
        conditions.append(tuple_(time_s, table.c.id) < bound)
    return conditions


def detections(connection: Connection, conditions: Conditions, limit: int | None) -> list[SignalDetection]:
    order = tables.detection.c.time_s.desc(), tables.detection.c.id.desc()
    query = select(*_DETECTION_COLUMNS).select_from(_ASSOCIATED).where(*conditions).order_by(*order)
    return [_detection(row) for row in connection.execute(query.limit(_bounded(limit)))]


def events(
    connection: Connection, conditions: Conditions, limit: int | None, *, as_found: bool = False
) -> list[LiveEvent]:
    order = tables.event.c.time_s.desc(), tables.event.c.id.desc()
    query = select(tables.event).where(*conditions).order_by(*order).limit(_bounded(limit))
    rows = connection.execute(query).all()
    found = [each for batch in batches(rows) for each in _whole(connection, batch)]
    return list(map(_as_found, found, rows)) if as_found else found


def masks(
    connection: Connection,
    start_s: float | None,
    end_s: float | None,
    channel_id: str | None,
    limit: int | None,
) -> list[Mask]:
    mask = tables.mask.c
    conditions: Conditions = [false()] if _has_nan(start_s, end_s) else equal(mask.channel_id, channel_id)
    if start_s is not None:
        # A mask of no length counts where it starts.
        start_s = float(start_s)
        conditions += [mask.end_s >= start_s, (mask.end_s > start_s) | (mask.start_s >= start_s)]
    if end_s is not None:
        conditions.append(mask.start_s < float(end_s))
    order = mask.start_s.desc(), mask.channel_id.desc(), mask.kind.desc()
    query = select(*(mask[name] for name in Mask._fields)).where(*conditions).order_by(*order)
    return [Mask(*row) for row in connection.execute(query.limit(_bounded(limit)))]


def _has_nan(*times_s: float | None) -> bool:
    """PostgreSQL would sort NaN last, and SQLite nowhere."""
    return any(each is not None and math.isnan(each) for each in times_s)


def _bounded(limit: int | None) -> int | None:
    return None if limit is None else min(max(limit, 0), _MOST_ROWS)


def _detection(row: Sequence[Any]) -> SignalDetection:
    pick = Pick(*row[: len(PICK_FIELDS)])
    event_id, phase, *measures = row[len(PICK_FIELDS) : -len(Review._fields)]
    reviewed = row[-len(Review._fields) :]
    review = None if reviewed[0] is None else Review(*reviewed)
    if event_id is None:
        return SignalDetection(pick, review=review)
    return SignalDetection(pick, event_id, Association(pick, phase, *map(number, measures)), review)


def _whole(connection: Connection, rows: Sequence[Any]) -> list[LiveEvent]:
    ids = [row.id for row in rows]

    def parts(table: Table, *columns: Any) -> Sequence[Any]:
        query = (
            select(*(columns or table.columns)).where(table.c.event_id.in_(ids)).order_by(table.c.position)
        )
        return connection.execute(query.select_from(_ASSOCIATED) if columns else query).all()

    associations, readings, magnitudes = defaultdict(list), defaultdict(list), defaultdict(list)
    evidence: dict[str, dict[str, float]] = defaultdict(dict)
    reviews: dict[str | None, dict[str, Review]] = defaultdict(dict)
    for pick, event_id, association, review in map(
        _detection, parts(tables.association, *_DETECTION_COLUMNS)
    ):
        if association is not None:
            associations[event_id].append(association)
        if review is not None:
            reviews[event_id][pick.id] = review
    for part in parts(tables.station_magnitude):
        reading = StationMagnitude(part.channel_id, number(part.value), part.amplitude_nm, part.period_s)
        readings[part.event_id, part.magnitude_position].append(reading)
    for part in parts(tables.magnitude):
        stations = tuple(readings[part.event_id, part.position])
        magnitudes[part.event_id].append(Magnitude(part.type, number(part.value), part.spread, stations))
    for part in parts(tables.discriminant):
        evidence[part.event_id][part.name] = number(part.value)
    kept = select(tables.automatic_origin).where(tables.automatic_origin.c.event_id.in_(ids))
    automatic = {
        row.event_id: _automatic(connection, row, associations[row.event_id])
        for row in connection.execute(kept).all()
    }
    return [
        LiveEvent(
            _event(row, associations[row.id], magnitudes[row.id], evidence[row.id]),
            row.revision,
            row.is_final,
            automatic.get(row.id),
            reviews[row.id],
        )
        for row in rows
    ]


def _event(
    row: Any, associations: list[Association], magnitudes: list[Magnitude], evidence: dict[str, float]
) -> BulletinEvent:
    origin = _origin(row, associations)
    return BulletinEvent(
        row.id, origin, tuple(magnitudes), row.kind, row.kind_confidence, evidence, row.log_odds
    )


def _origin(row: Any, associations: list[Association]) -> Origin:
    axes = [getattr(row, f"ellipse_{name}") for name in Ellipse._fields]
    return Origin(
        **{name: getattr(row, name) for name in ORIGIN_FIELDS},
        ellipse=None if row.ellipse_confidence is None else Ellipse(*map(number, axes)),
        associations=tuple(associations),
    )


def _automatic(connection: Connection, row: Any, served: list[Association]) -> Origin:
    """With the picks that the event still has."""
    kept = tables.automatic_association.c
    query = select(kept.detection_id, *(kept[name] for name in Association._fields[1:]))
    fits: dict[str, list[Any]] = {
        id: [phase, *map(number, measures)]
        for id, phase, *measures in connection.execute(query.where(kept.event_id == row.event_id))
    }
    return _origin(row, [Association(each.pick, *fits[each.pick.id]) for each in served])


def _as_found(live: LiveEvent, row: Any) -> LiveEvent:
    event = replace(live.event, origin=live.automatic or live.event.origin)
    return LiveEvent(event, live.revision - row.revision_offset, live.is_final)
