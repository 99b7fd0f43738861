"""Where an event's waves lie in a record.

Windows are as short as the size of the event allows, so that a later event seldom falls in them.
"""

from seistwin.core.times import Span
from seistwin.earth.geodesy import KM_PER_DEG
from seistwin.pipeline.magnitudes.survey import Sighting, Survey

REGIONAL_KM = 1000.0
CRUSTAL_DEPTH_KM = 60.0
_SLOWEST_LG_KM_S = 2.9
_RAYLEIGH_KM_S = (4.0, 2.7)  # group speeds at 20 s, from old ocean floor to thick crust
_ECHO_S_PER_KM = 0.4  # sP behind P
_LATEST_ECHO_S = 90.0  # later ones are weak, and would bring in PP
_P_CODA_S = 13.0


def duration_s(magnitude: float) -> float:
    """Of a rupture with a stress drop near 3 MPa: one period of Brune's (1970) corner."""
    return float(10 ** (0.5 * min(magnitude, 9.2) - 2.2))


def noise_window(sighting: Sighting, length_s: float) -> Span:
    """Just before P, so it also holds what is left of any earlier event."""
    return Span(sighting.quiet_until_s - length_s, sighting.quiet_until_s)


def shear_lead_s(sighting: Sighting) -> float:
    return min(0.2 + 0.08 * (sighting.s_s - sighting.p_s), 3.0)


def shear_window(survey: Survey, sighting: Sighting, source_s: float) -> Span:
    """From before the first S to the end of Lg."""
    lg_s = survey.origin.time_s + sighting.range_km / _SLOWEST_LG_KM_S
    end_s = max(lg_s, sighting.s_s + 0.3 * (sighting.s_s - sighting.p_s)) + 2 + 2 * source_s
    return Span(sighting.s_s - shear_lead_s(sighting), end_s)


def p_window(survey: Survey, sighting: Sighting, source_s: float) -> Span:
    """Teleseismic P, pP and sP, with their first coda."""
    echo_s = min(_ECHO_S_PER_KM * survey.depth_km, _LATEST_ECHO_S)
    return Span(sighting.quiet_until_s, min(sighting.p_s + _P_CODA_S + echo_s + source_s, sighting.s_s - 10))


def rayleigh_window(survey: Survey, sighting: Sighting, source_s: float) -> Span:
    early_s, late_s = (sighting.distance_deg * KM_PER_DEG / speed for speed in _RAYLEIGH_KM_S)
    return Span(survey.origin.time_s + early_s, survey.origin.time_s + late_s + source_s)
