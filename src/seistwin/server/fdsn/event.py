"""fdsnws-event."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

from seistwin.core.times import format_time
from seistwin.formats.bulletins import quakeml_writer as bulletin_writer
from seistwin.formats.catalogs import quakeml_writer as truth_writer
from seistwin.formats.quakeml import CLOSING
from seistwin.pipeline.model import Magnitude
from seistwin.server.fdsn.archive import TICK_S, Archive
from seistwin.server.fdsn.catalogs import (
    LONGEST_DRAWN_DAYS,
    MOST_DRAWN,
    Entry,
    Truth,
    bulletin_pages,
    entry_named,
)
from seistwin.server.fdsn.model import TEXT, XML, Method, WebService, headed, text_row
from seistwin.server.fdsn.parameters import ENDTIME, NODATA, STARTTIME, Parameter, TooLarge, choice, flag
from seistwin.server.fdsn.query import Query
from seistwin.server.fdsn.region import REGION, in_region
from seistwin.sources.event import Event
from seistwin.synthesis.timeline import HOUR_S

MOST_SORTED = 20_000
_CATALOGS, _CONTRIBUTOR = ("truth", "bulletin"), "seistwin"
_MEDIA_TYPES = {"xml": XML, "text": TEXT}
_COUNTS = (1, 10**9)
_PARAMETERS = (
    replace(STARTTIME, meaning=f"{STARTTIME.meaning}; if left out, background events go back a day"),
    ENDTIME,
    *REGION,
    Parameter("mindepth", "number", "Least depth in km"),
    Parameter("maxdepth", "number", "Greatest depth in km"),
    Parameter("minmagnitude", "number", "Least magnitude", "minmag"),
    Parameter("maxmagnitude", "number", "Greatest magnitude", "maxmag"),
    Parameter("magnitudetype", "text", "The scale of those limits, or all", "magtype", "preferred"),
    Parameter("eventtype", "codes", "QuakeML's types or the twin's, with commas and wildcards", default="*"),
    flag("includeallorigins", "No effect, as an event has one origin"),
    flag("includeallmagnitudes", "Every magnitude of a bulletin event"),
    flag("includearrivals", "The picks, arrivals and amplitudes of a bulletin event"),
    Parameter("eventid", "text", "One event of either catalogue, by its id or publicID"),
    Parameter("limit", "integer", "The most events", limits=_COUNTS),
    Parameter("offset", "integer", "The first event to give, counted from 1", default="1", limits=_COUNTS),
    choice(
        "orderby",
        "Newest or largest first, unless ascending",
        "time",
        "time-asc",
        "magnitude",
        "magnitude-asc",
    ),
    Parameter(
        "catalog", "choice", "The truth, unless the pipeline's bulletin is asked for", choices=_CATALOGS
    ),
    Parameter("contributor", "choice", "There is one", choices=(_CONTRIBUTOR,)),
    Parameter("updatedafter", "time", "Events whose origin or last pick is after this time"),
    choice("format", "QuakeML 1.2, or a table", *_MEDIA_TYPES),
    NODATA,
)
_HEADER = (
    "#EventID|Time|Latitude|Longitude|Depth/km|Author|Catalog|Contributor|ContributorID|MagType|Magnitude|"
    "MagAuthor|EventLocationName|EventType\n"
)

Pages = Iterator[list[Entry]]


def _answer(archive: Archive, query: Query) -> Iterator[str]:
    if query["eventid"] is None:
        is_true, pages = query["catalog"] != "bulletin", _searched(archive, query)
    elif entry := entry_named(archive, query["eventid"], query["catalog"]):
        is_true, pages = isinstance(entry.event, Event), _matching(query, [[entry]])
    else:
        return
    if query["format"] == "text":
        yield from headed(_HEADER, (_row(each) if each else "" for each in _cut(query, pages)))
    else:
        elements = (_element(query, each) if each else "" for each in _cut(query, pages))
        yield from headed((truth_writer if is_true else bulletin_writer).OPENING, elements, CLOSING)


def _window_s(query: Query) -> tuple[float, float]:
    """Without its end."""
    start_s, end_s = query.bounds("starttime", "endtime")
    return start_s, min(end_s, query.now_s) + TICK_S


def _searched(archive: Archive, query: Query) -> Pages:
    order, needed = query["orderby"], query["offset"] - 1 + (query["limit"] or math.inf)
    if query["catalog"] == "bulletin":
        pages = _matching(query, bulletin_pages(archive.store, *_window_s(query)))
        yield from pages if order == "time" else _sorted(pages, order, needed)
        return
    truth = Truth(archive.world, *_window_s(query), query.bounds("minmagnitude", "maxmagnitude")[0])
    pages = _matching(query, truth.pages(newest_first=order != "time-asc"))
    if truth.drawn_s <= truth.longest_s + 1:
        yield from pages if order.startswith("time") else _sorted(pages, order, needed)
        return
    # "The latest ten since 1990" is a usual request, and needs only the near end of its window.
    if order.startswith("time") and needed <= MOST_SORTED:
        found: list[Entry] = []
        for page in islice(pages, math.ceil(truth.usual_s / HOUR_S) + 1):
            found += page
            yield found if len(found) >= needed else []
            if len(found) >= needed:
                return
    raise TooLarge(
        f"The window has {truth.drawn_s / 86400:,.2f} days of events to draw, and at this run's rate "
        f"the limit is {truth.longest_s / 86400:.4g}. Give a shorter window."
    )


def _matching(query: Query, pages: Iterable[list[Entry]]) -> Pages:
    start_s, end_s = _window_s(query)
    top_km, bottom_km = query.bounds("mindepth", "maxdepth")
    least, most = query.bounds("minmagnitude", "maxmagnitude")
    any_depth = query["mindepth"] is None and query["maxdepth"] is None
    any_size = (least, most) == (-math.inf, math.inf) and _scale(query) in ("preferred", "all")
    for page in pages:
        yield [
            each
            for each in in_region(query, page)
            if start_s <= each.time_s < end_s
            and (any_depth or (each.depth_km is not None and top_km <= each.depth_km <= bottom_km))
            and (any_size or any(least <= m.value <= most for m in _tested(query, each)))
            and any(name in query["eventtype"] for name in each.types)
            and (query["updatedafter"] is None or each.updated_s > query["updatedafter"])
        ]


def _scale(query: Query) -> str:
    return str(query["magnitudetype"]).lower()


def _tested(query: Query, entry: Entry) -> tuple[Magnitude, ...]:
    if (scale := _scale(query)) == "preferred":
        return entry.magnitudes[:1]
    return tuple(each for each in entry.magnitudes if scale in ("all", each.type.lower()))


def _sorted(pages: Pages, order: str, needed: float) -> Pages:
    """Only the first that are needed are kept. Events with no magnitude come last."""

    def place(entry: Entry) -> tuple[float, float, str]:
        if order == "time-asc":
            return entry.time_s, 0.0, entry.id
        sign = 1 if order == "magnitude-asc" else -1
        return sign * entry.magnitudes[0].value if entry.magnitudes else math.inf, -entry.time_s, entry.id

    kept: list[Entry] = []
    for page in pages:
        kept += page
        if min(len(kept), needed) > MOST_SORTED:
            raise TooLarge(f"At most {MOST_SORTED:,} events are sorted so. Give a limit, or orderby=time.")
        if len(kept) > 2 * needed:
            kept = sorted(kept, key=place)[: int(needed)]
        yield []
    yield sorted(kept, key=place)


def _cut(query: Query, pages: Pages) -> Iterator[Entry | None]:
    """By offset and limit, with a None after each page."""
    first, passed = query["offset"] - 1, 0
    stop = first + (query["limit"] or 2**62)
    for page in pages:
        yield from page[max(first - passed, 0) : stop - passed]
        if (passed := passed + len(page)) >= stop:
            return
        yield None


def _element(query: Query, entry: Entry) -> str:
    if isinstance(entry.event, Event):
        return truth_writer.event_element(entry.event)
    asked = entry.magnitudes if query["includeallmagnitudes"] else _tested(query, entry)
    magnitudes = (*entry.magnitudes[:1], *(each for each in entry.magnitudes[1:] if each in asked))
    return bulletin_writer.event_element(
        replace(entry.event, magnitudes=magnitudes), query["includearrivals"], entry.reviewed_ids
    )


def _row(entry: Entry) -> str:
    is_true = isinstance(entry.event, Event)

    def written(value: float | None, digits: int) -> float | None:
        """As in QuakeML."""
        return value if is_true or value is None else round(value, digits)

    size = [(each.type, each.value, _CONTRIBUTOR) for each in entry.magnitudes[:1]]
    return text_row(
        *(entry.id, format_time(entry.time_s)[:-1], written(entry.latitude, 6), written(entry.longitude, 6)),
        *(
            written(entry.depth_km, 4),
            _CONTRIBUTOR,
            "truth" if is_true else "bulletin",
            _CONTRIBUTOR,
            entry.id,
        ),
        *(size[0] if size else ("", "", "")),
        *("", entry.types[0]),
    )


def _listed(tag: str, names: Iterable[str]) -> str:
    items = "".join(f"<{tag}>{name}</{tag}>" for name in names)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<{tag}s>{items}</{tag}s>\n'


EVENT = WebService(
    "event",
    "1.2.0",
    {"query": Method("The true events so far, or the pipeline's", _PARAMETERS, _MEDIA_TYPES, _answer)},
    f"A window of the truth may span {MOST_DRAWN:,} background events at their mean rate, and "
    f"{LONGEST_DRAWN_DAYS} days. At most {MOST_SORTED:,} events are sorted.",
    {"catalogs": _listed("Catalog", _CATALOGS), "contributors": _listed("Contributor", [_CONTRIBUTOR])},
)
