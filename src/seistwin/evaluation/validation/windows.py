"""When each kind of wave is looked for. The windows come from the catalogue and the model, never the data."""

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple

from seistwin.core.times import Span
from seistwin.earth.geodesy import KM_PER_DEG
from seistwin.earth.magnitude_scales import moment_nm
from seistwin.earth.travel_times import TravelTimeTable
from seistwin.sources.event import Event

WindowName = Literal["P", "S", "surface"]

_SURFACE_KM_S = (4.4, 2.5)


class Windows(NamedTuple):
    p_time_s: float
    s_time_s: float
    spans: dict[WindowName, Span]
    quiet_until_s: float  # where the noise ends


def windows_of(event: Event, distance_deg: float, table: TravelTimeTable) -> Windows:
    p_s, s_s = (
        float(table.first_arrivals(distance_deg, event.depth_km, wave).time_s[0]) for wave in ("P", "S")
    )
    # Twice Global CMT's half duration (Ekstrom et al. 2012), with any magnitude standing in for Mw.
    rupture_s = event.duration_s or 2.1e-8 * (1e7 * moment_nm(event.magnitude)) ** (1 / 3)
    p_early_s, s_early_s = min(0.5 + 0.03 * p_s, 3.0), min(0.2 + 0.03 * s_s, 5.0)
    fastest_s, slowest_s = (distance_deg * KM_PER_DEG / speed for speed in _SURFACE_KM_S)
    s_end_s = s_s + min(10 + 0.35 * s_s, 120) + rupture_s
    surface_start_s = max(fastest_s, s_end_s)
    spans_s: dict[WindowName, tuple[float, float]] = {
        "P": (p_s - p_early_s, min(p_s + 60 + rupture_s, s_s - s_early_s)),
        "S": (s_s - s_early_s, s_end_s),
        "surface": (surface_start_s, max(slowest_s + rupture_s, surface_start_s + 30)),
    }
    spans = {name: Span(event.time_s + start, event.time_s + end) for name, (start, end) in spans_s.items()}
    # The real P may be earlier than the model's.
    return Windows(event.time_s + p_s, event.time_s + s_s, spans, spans["P"].start_s - 1.0)


def shaking_of(event: Event, distance_deg: float, table: TravelTimeTable) -> Span | None:
    """Roughly when an event is above a quiet station's noise, if ever."""
    # A rule of thumb for what is seen: magnitude 0 at 10 km, 3.4 at 1000 km and 5.1 at 10,000 km.
    if event.magnitude < 1.7 * math.log10(max(math.hypot(distance_deg * KM_PER_DEG, event.depth_km), 1) / 10):
        return None
    windows = windows_of(event, distance_deg, table)
    coda_s = 10 ** ((event.magnitude + 0.87) / 2)  # as duration magnitudes have it
    return Span(windows.quiet_until_s, max(windows.spans["surface"].end_s, windows.p_time_s + coda_s))


def longest_lull(within: Span, shakings: Iterable[Span]) -> Span:
    """The longest part of a span that no shaking touches; it has no length if there is none.

    >>> longest_lull(Span(0, 100), [Span(70, 90), Span(-5, 10), Span(20, 30)])
    Span(start_s=30, end_s=70)
    """
    lulls, start_s = [Span(within.start_s, within.start_s)], within.start_s
    for shaking in [*sorted(shakings), Span(within.end_s, within.end_s)]:
        lulls.append(Span(start_s, min(shaking.start_s, within.end_s)))
        start_s = max(start_s, shaking.end_s)
    return max(lulls, key=lambda lull: lull.length_s)
