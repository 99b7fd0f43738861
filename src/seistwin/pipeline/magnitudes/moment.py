"""Station readings of Mw, from the long-period level of regional S and teleseismic P spectra."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seistwin.core.arrays import Floats
from seistwin.core.curves import ramp
from seistwin.core.times import Span
from seistwin.earth.geodesy import EARTH_RADIUS_KM, KM_PER_DEG
from seistwin.earth.magnitude_scales import moment_magnitude
from seistwin.pipeline.magnitudes import windows
from seistwin.pipeline.magnitudes.amplitudes import outward, regional_record, scattered
from seistwin.pipeline.magnitudes.averaging import Reading
from seistwin.pipeline.magnitudes.records import TOP_OF_RATE, Record, lowest_usable_hz
from seistwin.pipeline.magnitudes.survey import Sighting, Survey
from seistwin.pipeline.model import StationMagnitude

_S_RADIATION, _P_RADIATION = 0.63, 0.52  # RMS over the focal sphere (Boore and Boatwright 1984)
_P_GROUP_RADIATION = 1.0  # of P, pP and sP together (Boatwright and Choy 1986; Newman and Okal 1998)
_PP_DELAY_S_PER_KM = 0.25  # pP behind P
_DEEPEST_ECHO_KM = 100.0  # from deeper sources, P is taken alone
_FREE_SURFACE = 2.0
_GUIDED_FROM_KM = 100.0  # S spreads as 1/r to here, and as Lg beyond (Herrmann and Kijko 1983)
_FARTHEST_S_KM, _DEEPEST_S_KM = 600.0, 200.0
_TELESEISMIC_DEG = (30.0, 90.0)
_SHALLOWEST_ROCK_KM = 6.0  # a model's slow top layers do not stand for the rock round a fault
# The gain of a generic rock site, by frequency (Boore and Joyner 1997).
_ROCK_SITE = (
    [0.01, 0.09, 0.16, 0.51, 0.8, 1.25, 2.26, 3.17, 6.05, 16.6],
    [1, 1.1, 1.18, 1.42, 1.58, 1.74, 2.06, 2.25, 2.58, 3.13],
)
_CRUST_Q_AT_1_HZ, _CRUST_Q_POWER = 300.0, 0.5  # between active and stable crust
_KAPPAS_S = np.array([0.0, 0.015, 0.03, 0.05, 0.08])
_P_T_STARS_S = np.array([0.4, 0.7, 1.0])
_BANDS_PER_DECADE = 6
_LEAST_BANDS, _LEAST_SNR = 4, 2.5
_LEAST_CYCLES = 1.5  # of the longest period, in the window


class _Spectrum(NamedTuple):
    frequencies_hz: Floats
    amplitudes_m_s: Floats


def regional_readings(survey: Survey, source_s: float, most: int) -> list[Reading]:
    if survey.depth_km > _DEEPEST_S_KM:
        return []
    sightings = survey.between(0, _FARTHEST_S_KM / KM_PER_DEG)
    return outward(sightings, lambda each: _from_s(survey, each, source_s), most)


def teleseismic_readings(survey: Survey, source_s: float, most: int) -> list[Reading]:
    return outward(
        scattered(survey.between(*_TELESEISMIC_DEG)), lambda each: _from_p(survey, each, source_s), most
    )


def _from_s(survey: Survey, sighting: Sighting, source_s: float) -> Reading | None:
    signal = windows.shear_window(survey, sighting, 2 * source_s)
    for sensor in survey.sensors(sighting.elements):
        found = (regional_record(survey, sighting, each, signal.end_s) for each in sensor.components)
        records = [each for each in found if each]
        if not records or len(records) < len(sensor.components):
            continue
        spectrum = _spectrum(records, sighting, signal, windows.shear_lead_s(sighting), top_hz=25.0)
        if spectrum is None:
            return _silent(sighting)
        frequencies_hz, range_km = spectrum.frequencies_hz, sighting.range_km
        _, speed_km_s, density = map(float, survey.table.model.at(max(survey.depth_km, _SHALLOWEST_ROCK_KM)))
        spreading_km = math.sqrt(range_km * min(range_km, _GUIDED_FROM_KM))
        # Aki and Richards (2002), equation 4.32. Each component is taken to hold an equal share.
        per_nm = _S_RADIATION * _FREE_SURFACE * 1e-15 / (4 * math.pi * density * speed_km_s**3 * spreading_km)
        path = np.exp(-np.pi * frequencies_hz ** (1 - _CRUST_Q_POWER) * range_km / 3.5 / _CRUST_Q_AT_1_HZ)
        site = np.interp(np.log(frequencies_hz), np.log(_ROCK_SITE[0]), _ROCK_SITE[1])
        moments_nm = spectrum.amplitudes_m_s * math.sqrt(3 / len(records)) / (per_nm * path * site)
        return _reading(sighting, sensor.components[0].id, frequencies_hz, moments_nm, _KAPPAS_S)
    return None


def _from_p(survey: Survey, sighting: Sighting, source_s: float) -> Reading | None:
    signal = windows.p_window(survey, sighting, 7 + 3 * source_s)
    if survey.depth_km > _DEEPEST_ECHO_KM:
        signal = Span(
            signal.start_s,
            min(signal.end_s, sighting.p_s + 0.9 * _PP_DELAY_S_PER_KM * survey.depth_km + source_s),
        )
    rise_s = 0.1 * signal.length_s
    signal = Span(signal.start_s - rise_s, signal.end_s)
    for sensor in survey.sensors(sighting.elements):
        if not sensor.vertical or lowest_usable_hz(sensor.vertical.channel.response) > 0.05:
            continue
        wanted = Span(signal.start_s - signal.length_s, signal.end_s)
        record = survey.record(sensor.vertical, wanted, signal, signal.end_s)
        if record is None:
            continue
        spectrum = _spectrum([record.thinned(5.0)], sighting, signal, rise_s, top_hz=0.7)
        if spectrum is None:
            return _silent(sighting)
        per_nm = _p_level_per_nm(survey, sighting.distance_deg) * _p_radiation(
            survey, spectrum.frequencies_hz
        )
        moments_nm = spectrum.amplitudes_m_s / per_nm
        return _reading(sighting, sensor.vertical.id, spectrum.frequencies_hz, moments_nm, _P_T_STARS_S)
    return None


def _p_radiation(survey: Survey, frequencies_hz: Floats) -> Floats:
    """The echoes add to P, but not at periods much longer than their delay."""
    cycles = frequencies_hz * _PP_DELAY_S_PER_KM * max(survey.depth_km, 2 * _SHALLOWEST_ROCK_KM)
    echoes = ramp(cycles, 0, 0.5) * (survey.depth_km <= _DEEPEST_ECHO_KM)
    return _P_RADIATION + (_P_GROUP_RADIATION - _P_RADIATION) * echoes


def _p_level_per_nm(survey: Survey, distance_deg: float) -> float:
    """On the vertical, in m s, for a radiation of 1 (Aki and Richards 2002, equations 4.88 and 9.44)."""
    depth_km = max(survey.depth_km, _SHALLOWEST_ROCK_KM)
    ray = survey.table.first_arrivals(distance_deg, depth_km)
    (speed_km_s, surface_km_s), _, densities = survey.table.model.at([depth_km, _SHALLOWEST_ROCK_KM])
    upward = math.cos(math.radians(ray.incidence_deg[0]))
    tube = math.sin(math.radians(ray.takeoff_deg[0])) * ray.takeoff_gradient[0]
    spreading_per_km = math.sqrt(tube / (math.sin(math.radians(distance_deg)) * upward)) / EARTH_RADIUS_KM
    rock = 4 * math.pi * math.sqrt(densities.prod() * surface_km_s * speed_km_s**5)
    return float(1e-15 * _FREE_SURFACE * upward * spreading_per_km / rock)


def _spectrum(
    records: Sequence[Record], sighting: Sighting, signal: Span, rise_s: float, top_hz: float
) -> _Spectrum | None:
    """Of all the components together, less the noise, in the bands that stand above it."""
    start_s = max(sighting.quiet_until_s - signal.length_s, *(each.start_s for each in records))
    noise = Span(start_s, min(sighting.quiet_until_s, start_s + signal.length_s))
    low_hz = max(_LEAST_CYCLES / signal.length_s, lowest_usable_hz(records[0].response))
    # Noise that is too short to show a period cannot vouch for it.
    low_hz = max(low_hz, 1 / max(noise.length_s, 1e-3))
    top_hz = min(top_hz, *(TOP_OF_RATE * each.rate_hz for each in records))
    count = math.floor(_BANDS_PER_DECADE * math.log10(top_hz / low_hz))
    if count < _LEAST_BANDS:
        return None
    edges_hz = low_hz * 10 ** (np.arange(count + 1) / _BANDS_PER_DECADE)
    energy = np.sum([each.cut(signal).energy_in_bands(edges_hz, rise_s) for each in records], axis=0)
    quiet = np.sum(
        [each.cut(noise).energy_in_bands(edges_hz, noise.length_s / 6) for each in records], axis=0
    )
    quiet *= signal.length_s / noise.length_s
    clear = energy > _LEAST_SNR**2 * quiet
    if clear.sum() < _LEAST_BANDS:
        return None
    return _Spectrum(np.sqrt(edges_hz[1:] * edges_hz[:-1])[clear], np.sqrt(energy[clear] - quiet[clear]))


def _reading(
    sighting: Sighting, channel_id: str, frequencies_hz: Floats, moments_nm: Floats, t_stars_s: Floats
) -> Reading:
    """Brune's (1970) spectrum is fitted over corners and losses. The corner must be in sight."""
    corners_hz = np.geomspace(frequencies_hz[0] / 2, 2 * frequencies_hz[-1], 30)
    shapes = (
        np.log1p((frequencies_hz / corners_hz[:, None, None]) ** 2)
        + np.pi * t_stars_s[:, None] * frequencies_hz
    )
    levels = np.log(moments_nm) + shapes
    # The low bands count most: they hold the level, and depend least on the path.
    weights = frequencies_hz**-0.5 / np.sum(frequencies_hz**-0.5)
    means = levels @ weights
    misfits = (levels - means[..., None]) ** 2 @ weights
    corner, loss = np.unravel_index(np.argmin(misfits), misfits.shape)
    if corner == 0:
        return _silent(sighting)
    value = moment_magnitude(math.exp(means[corner, loss]))
    return Reading(value, False, sighting.is_picked, (StationMagnitude(channel_id, value),))


def _silent(sighting: Sighting) -> Reading:
    """A spectrum that shows no level sets no bound on it."""
    return Reading(math.inf, True, sighting.is_picked)
