"""The news and the notes.

News is written in the transaction that makes it. Those take turns, so positions become visible in order, and
a reader that remembers its position misses nothing.
"""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import Connection, delete, func, insert, select

from seistwin.live.model import LiveEvent, Retraction, SignalDetection, Tidings
from seistwin.live.store import queries, saving, tables
from seistwin.live.store.values import batches, storable
from seistwin.pipeline.model import Pick

_A_PAGE = 500
_KEPT = 100_000  # positions before the relayed one, for replicas that lag

TERM, RELAYED = "term", "relayed"


def note(connection: Connection, name: str) -> Any:
    text = connection.scalar(select(tables.note.c.value).where(tables.note.c.name == name))
    return None if text is None else json.loads(text)


def save_note(connection: Connection, name: str, value: object) -> None:
    saving.upsert(connection, tables.note, [{"name": name, "value": json.dumps(value)}])


def announce_picks(connection: Connection, picks: Sequence[Pick]) -> None:
    """Before they are saved, as one that is stored already is no news."""
    ids, column = list(dict.fromkeys(storable(each.id) for each in picks)), tables.detection.c.id
    known = {
        name for some in batches(ids) for name in connection.scalars(select(column).where(column.in_(some)))
    }
    announce(connection, "detection", (each for each in ids if each not in known))


def announce(connection: Connection, kind: str, ids: Iterable[str]) -> None:
    if rows := [{"kind": kind, "id": storable(each)} for each in ids]:
        connection.execute(insert(tables.news), rows)


def last_position(connection: Connection) -> int:
    return connection.scalar(select(func.max(tables.news.c.position))) or 0


def news(connection: Connection, after: int) -> Tidings:
    """Each as it stands now, so revisions that follow closely come as one."""
    query = select(tables.news).where(tables.news.c.position > after).order_by(tables.news.c.position)
    rows = connection.execute(query.limit(_A_PAGE)).all()
    pick_ids, event_ids = ([row.id for row in rows if row.kind == kind] for kind in ("detection", "event"))
    found: dict[str, SignalDetection | LiveEvent | Retraction] = {
        each: Retraction(each) for each in event_ids
    }
    if pick_ids:
        detections = queries.detections(connection, [tables.detection.c.id.in_(pick_ids)], None)
        found |= {each.pick.id: each for each in detections}
    if event_ids:
        events = queries.events(connection, [tables.event.c.id.in_(event_ids)], None)
        found |= {each.event.id: each for each in events}
    last = {row.id: row.position for row in rows}
    items = [
        (row.position, found[row.id]) for row in rows if row.id in found and last[row.id] == row.position
    ]
    return Tidings(rows[-1].position if rows else after, items)


def prune(connection: Connection) -> None:
    relayed = note(connection, RELAYED) or 0
    connection.execute(delete(tables.news).where(tables.news.c.position < relayed - _KEPT))
