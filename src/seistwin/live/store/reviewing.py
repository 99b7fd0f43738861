"""Writes that bear on reviews. Each leaves every origin in step with its event's picks and their reviews.

They run in transactions that take turns, so it does not matter which process makes them, or in what order.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar

from sqlalchemy import Connection, delete, select, update

from seistwin.live.model import Findings, LiveEvent, Relocate, Review, Reviewed
from seistwin.live.store import queries, saving, tables
from seistwin.live.store.database import Database
from seistwin.live.store.values import batches, plain, storable
from seistwin.pipeline.model import Origin

_Value = TypeVar("_Value")
_Problem = tuple[Origin, Mapping[str, Review]]

_TRIES_UNLOCKED = 3


class _Unsolved(Exception):
    def __init__(self, problems: list[_Problem]) -> None:
        self.problems = problems


class Solutions:
    """Relocations for one write. They are made between its attempts, so that no writer waits on a locator."""

    def __init__(self, relocate: Relocate | None) -> None:
        self._relocate, self._may_wait = relocate, False
        self._known: dict[str, Origin] = {}  # by the problem's text, as NaN equals nothing

    def written(self, database: Database, write: Callable[[Connection], _Value]) -> _Value:
        tries = 0
        while True:
            self._may_wait, tries = tries >= _TRIES_UNLOCKED, tries + 1
            try:
                with database.writing(alone=True) as connection:
                    return write(connection)
            except _Unsolved as unsolved:
                self._solve(unsolved.problems)

    def of(self, problems: Sequence[_Problem]) -> list[Origin]:
        unsolved = [each for each in problems if repr(each) not in self._known]
        if unsolved and not self._may_wait:
            raise _Unsolved(unsolved)
        self._solve(unsolved)
        return [self._known[repr(each)] for each in problems]

    def _solve(self, problems: Sequence[_Problem]) -> None:
        for each in problems:
            if self._relocate is None:
                raise TypeError("An event with a reviewed detection cannot be saved without `relocate`.")
            self._known[repr(each)] = self._relocate(*each)


def save(connection: Connection, findings: Findings, solutions: Solutions) -> list[LiveEvent]:
    """Returns the events that were written or changed, as they are now served."""
    claimed = [storable(each.pick.id) for live in findings.events for each in live.event.origin.associations]
    holder, automatic = tables.association.c, tables.automatic_origin.c
    holders = select(holder.event_id).where(holder.event_id.in_(select(automatic.event_id)))
    robbed = {
        name
        for ids in batches(claimed)
        for name in connection.scalars(holders.where(holder.detection_id.in_(ids)))
    }
    written = saving.save(connection, findings)
    # A stale revision is not written, and so has taken no pick.
    taken = {storable(each.pick.id) for live in written for each in live.event.origin.associations}
    names = [storable(each.event.id) for each in written]
    robbed = {name for name in robbed - set(names) if taken & _automatic_picks(connection, name)}
    # The associator's own count is for its own origins, which a server may have told of during an outage.
    with_review = select(holder.event_id).join_from(
        tables.association, tables.review, holder.detection_id == tables.review.c.detection_id
    )
    event = tables.event.c
    level = select(event.id).where(event.revision_offset == 0, event.id.in_(with_review))
    joined = [name for ids in batches(names) for name in connection.scalars(level.where(event.id.in_(ids)))]
    _raise_revisions(connection, [*robbed, *joined])
    names += sorted(robbed)
    return _in_step(connection, names, solutions)


def review(connection: Connection, id: str, new: Review | None, solutions: Solutions) -> Reviewed | None:
    """None withdraws the review. The same measurement again changes nothing."""
    is_it = queries.equal(tables.detection.c.id, id)
    if not (found := queries.detections(connection, is_it, 1)):
        return None
    old, event_id = found[0].review, found[0].event_id
    is_news = (new and new._replace(reviewed_s=0)) != (old and old._replace(reviewed_s=0))
    if is_news:
        connection.execute(delete(tables.review).where(tables.review.c.detection_id == id))
        saving.upsert(connection, tables.review, [new._asdict() | {"detection_id": id}] if new else [])
    names = [event_id] if event_id else []
    if is_news:
        _raise_revisions(connection, names)
    events = _in_step(connection, names, solutions) if is_news else _read(connection, names)
    return Reviewed(queries.detections(connection, is_it, 1)[0], next(iter(events), None), is_news)


def _automatic_picks(connection: Connection, event_id: str) -> set[str]:
    kept = tables.automatic_association.c
    return set(connection.scalars(select(kept.detection_id).where(kept.event_id == event_id)))


def _raise_revisions(connection: Connection, event_ids: Iterable[str]) -> None:
    event = tables.event.c
    for name in event_ids:
        raised = {"revision": event.revision + 1, "revision_offset": event.revision_offset + 1}
        connection.execute(update(tables.event).where(event.id == name).values(raised))


def _read(connection: Connection, event_ids: Sequence[str]) -> list[LiveEvent]:
    found = {
        each.event.id: each
        for ids in batches(event_ids)
        for each in queries.events(connection, [tables.event.c.id.in_(ids)], None)
    }
    return [found[name] for name in event_ids]


def _in_step(connection: Connection, event_ids: Sequence[str], solutions: Solutions) -> list[LiveEvent]:
    """A relocation always starts from the automatic origin, so earlier reviews leave no trace in it."""
    events = _read(connection, event_ids)
    reviewed = [each for each in events if each.reviews]
    restored = [(each.event.id, each.automatic) for each in events if each.automatic and not each.reviews]
    problems = [(each.automatic or each.event.origin, each.reviews) for each in reviewed]
    for live, (automatic, _), origin in zip(reviewed, problems, solutions.of(problems), strict=True):
        _place(connection, live.event.id, origin, automatic)
    for name, automatic in restored:
        _place(connection, name, automatic, None)
    return _read(connection, event_ids) if reviewed or restored else events


def _place(connection: Connection, event_id: str, origin: Origin, automatic: Origin | None) -> None:
    served = update(tables.event).where(tables.event.c.id == event_id)
    connection.execute(served.values(plain(saving.origin_row(origin))))
    rows = saving.association_rows(event_id, origin)
    saving.upsert(connection, tables.association, (row | {"position": at} for at, row in enumerate(rows)))
    for table in (tables.automatic_origin, tables.automatic_association):
        connection.execute(delete(table).where(table.c.event_id == event_id))
    if automatic:
        row = saving.origin_row(automatic) | {"event_id": event_id}
        saving.upsert(connection, tables.automatic_origin, [row])
        saving.upsert(connection, tables.automatic_association, saving.association_rows(event_id, automatic))
