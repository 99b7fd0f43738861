"""The signal-detection and event services: the pipeline's findings, out of the store."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple
from uuid import UUID

from seistwin.live.model import LiveEvent, SignalDetection
from seistwin.server.api.errors import NotFound, TooLarge
from seistwin.server.api.paging import EARLIEST_S
from seistwin.server.gms import ids
from seistwin.server.gms.answers import Answer, View, lacking
from seistwin.server.gms.detections import Detected, signal_detection
from seistwin.server.gms.events import event
from seistwin.server.gms.requests import DetectionsById, Hypotheses, StagedWindow, StationsInWindow, Window
from seistwin.server.gms.waveform_service import Segments
from seistwin.server.gms.wire import Tree

_MOST_DETECTIONS, _MOST_EVENTS = 10_000, 1000
_FEW_STATIONS = 100  # for more, one query for all is quicker than one for each
_SLACK_S = 2e-6  # the store's windows do not hold their ends
# An event is named after its first pick, and its origin is seldom long before that.
_ORIGIN_SEARCHES_S = ((-300.0, 30.0), (-1500.0, -300.0), (-3 * 3600.0, -1500.0), (30.0, 3 * 3600.0))


class _Bounds(NamedTuple):
    start_s: float
    end_s: float

    @classmethod
    def of(cls, view: View, window: Window) -> "_Bounds":
        span = view.span(window)
        return cls(span.first_s - _SLACK_S, span.last_s + _SLACK_S)


def _check(count: int, most: int, what: str) -> None:
    if count > most:
        raise TooLarge(f"A reply holds {most:,} {what} at most. Ask for a shorter time, or for fewer.")


def _with_segments(view: View, detections: Sequence[SignalDetection], **more: list[Tree]) -> Answer:
    """Segments that do not fit are left to be asked for by their descriptors."""
    segments, trees, taken = Segments(view), [], {}
    for each in sorted(detections, key=lambda each: (each.pick.time_s, each.pick.id)):
        detected = Detected(view.directory, each.pick)
        trees.append(signal_detection(detected, each))
        if detected.cut not in taken:
            taken[detected.cut] = segments.take(detected.cut)
    tree = {**more, "signalDetections": trees, "channelSegments": [tree for _, tree in segments.made()]}
    left_out = [cut.name for cut, has_room in taken.items() if not has_room]
    return lacking(tree, left_out, True, "No room for these segments, so ask by their descriptors")


def _also_lacking(answer: Answer, missing: Sequence[str], has_any: bool) -> Answer:
    _, is_partial, notice = lacking(answer.tree, missing, has_any)
    return Answer(answer.tree, answer.is_partial or is_partial, f"{notice} {answer.notice}".strip())


def _detection(view: View, id: UUID) -> SignalDetection | None:
    if (time_s := ids.time_in(id)) is None:
        return None
    near = view.store.detections(start_s=time_s - 0.001, end_s=min(time_s + 0.001, view.now_s + _SLACK_S))
    return next((each for each in near if ids.detection_id(each.pick) == str(id)), None)


def _detections(view: View, wanted: Iterable[UUID]) -> tuple[list[SignalDetection], list[str]]:
    """Those that were found, and the ids of the others."""
    found = {id: _detection(view, id) for id in dict.fromkeys(wanted)}
    return [each for each in found.values() if each], [str(id) for id, each in found.items() if not each]


def _detections_at(view: View, station_ids: set[str], bounds: _Bounds) -> list[SignalDetection]:
    query = partial(
        view.store.detections, start_s=bounds.start_s, end_s=bounds.end_s, limit=_MOST_DETECTIONS + 1
    )
    if len(station_ids) > _FEW_STATIONS and len(every := query()) <= _MOST_DETECTIONS:
        return [each for each in every if each.pick.station_id in station_ids]
    found: list[SignalDetection] = []
    for station_id in station_ids:
        found += query(station_id=station_id)
        _check(len(found), _MOST_DETECTIONS, "detections")
    return found


def detections_by_stations(view: View, asked: StationsInWindow) -> Answer:
    """Detections that arrive in the window, each with five minutes of its channel or beam."""
    names = dict.fromkeys(each.name for each in asked.stations)
    station_ids = {station_id for station_id, name in view.directory.station_names.items() if name in names}
    found = _detections_at(view, station_ids, _Bounds.of(view, asked))
    excluded = {str(each.id) for each in asked.excluded_signal_detections}
    answer = _with_segments(view, [each for each in found if ids.detection_id(each.pick) not in excluded])
    unknown = [name for name in names if name not in view.directory.stations]
    return _also_lacking(answer, unknown, len(unknown) < len(names))


def detections_by_ids(view: View, asked: DetectionsById) -> Answer:
    """Detections by id, each with five minutes of its channel or beam."""
    found, missing = _detections(view, asked.detection_ids)
    return _also_lacking(_with_segments(view, found), missing, bool(found))


def _events_in(view: View, window: Window) -> list[LiveEvent]:
    bounds = _Bounds.of(view, window)
    return view.store.events(start_s=bounds.start_s, end_s=bounds.end_s, limit=_MOST_EVENTS + 1)[::-1]


def _shown(view: View, events: Sequence[LiveEvent], stage: str) -> list[Tree]:
    _check(len(events), _MOST_EVENTS, "events")
    _check(sum(len(each.event.origin.associations) for each in events), _MOST_DETECTIONS, "detections")
    return [event(view.directory, each, stage) for each in events]


def events_by_time(view: View, asked: StagedWindow) -> Answer:
    """The bulletin's events whose origin time is in the window."""
    return Answer(_shown(view, _events_in(view, asked), asked.stage_id.name))


def events_with_detections(view: View, asked: StagedWindow) -> Answer:
    """The same events, with their detections and those detections' segments."""
    events = _events_in(view, asked)
    detections = [
        SignalDetection(each.pick, live.event.id, each, live.reviews.get(each.pick.id))
        for live in events
        for each in live.event.origin.associations
    ]
    return _with_segments(view, detections, events=_shown(view, events, asked.stage_id.name))


def events_by_hypotheses(view: View, asked: Hypotheses) -> Answer:
    """The events that these detections are associated with."""
    wanted = (each.id.signal_detection_id for each in asked.signal_detection_hypotheses)
    found, missing = _detections(view, wanted)
    names = dict.fromkeys(each.event_id for each in found if each.event_id)
    events = [live for name in names if (live := view.store.event(name))]
    return lacking(_shown(view, events, asked.stage_id.name), missing, bool(found))


def event_by_id(view: View, stage: str, id: UUID) -> Answer:
    time_s = ids.time_in(id)
    searches_s = () if time_s is None else _ORIGIN_SEARCHES_S if time_s > EARLIEST_S else ((0.0, 1e12),)
    for before_s, after_s in searches_s:
        start_s, end_s = (time_s or 0.0) + before_s, min((time_s or 0.0) + after_s, view.now_s + _SLACK_S)
        for each in view.store.events(start_s=start_s, end_s=end_s, limit=5 * _MOST_EVENTS):
            if ids.event_id(each.event.id) == str(id):
                return Answer(event(view.directory, each, stage))
    raise NotFound(f"The bulletin has no event {id}. It may have been retracted.")
