"""Station readings of ML, mb and Ms, as IASPEI (2013) defines them."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from seistwin.core.times import Span
from seistwin.earth.geodesy import KM_PER_DEG
from seistwin.earth.magnitude_scales import body_wave_magnitude, local_magnitude, surface_wave_magnitude
from seistwin.pipeline.magnitudes import windows
from seistwin.pipeline.magnitudes.averaging import Reading
from seistwin.pipeline.magnitudes.records import Record, Seismograph, lowest_usable_hz
from seistwin.pipeline.magnitudes.survey import Component, Sighting, Survey
from seistwin.pipeline.model import StationMagnitude

# The second of each pair sheds the microseism, for signals that are not clear of it on the first.
_WOOD_ANDERSON = (Seismograph("Wood-Anderson"), Seismograph("Wood-Anderson", 1.0))
_SHORT_PERIOD = (Seismograph("WWSSN-SP"), Seismograph("WWSSN-SP", 0.5))
_LONG_PERIOD = (Seismograph("WWSSN-LP"), Seismograph("WWSSN-LP", 1 / 35, 1 / 14))
# Of the largest swing, over the largest in the noise before it.
_CLEAR_SNR, _FAINT_SNR, _LEAST_SNR = 4.0, 2.0, 1.5
_MB_DEG, _MB_PERIODS_S = (20.0, 100.0), (0.0, 3.0)
_MS_DEG, _MS_PERIODS_S = (20.0, 160.0), (18.0, 22.0)
_LEAST_RATE_HZ = {"ML": 10.0, "mb": 4.0, "Ms": 0.25}
_BEAM_RADIUS_KM, _BEAM_ELEMENTS = 3.0, 9  # short-period P stays coherent over this much of an array
_LEAST_P_S = 15.0
_MOST_SILENT = 8  # sites in a row, after which those still farther are not read
_GOLDEN_RATIO = 0.618034


class Swing(NamedTuple):
    """Zero to peak on the trace, less the noise unless it is a bound."""

    amplitude_nm: float
    period_s: float
    snr: float
    seismograph: Seismograph

    @property
    def is_bound(self) -> bool:
        return self.snr < _LEAST_SNR

    @property
    def ground_nm(self) -> float:
        return self.amplitude_nm / self.seismograph.gain(self.period_s)


def ml_readings(survey: Survey, source_s: float, most: int) -> list[Reading]:
    """From horizontals, or from verticals if no station has any."""
    if survey.depth_km > windows.CRUSTAL_DEPTH_KM:
        return []
    sightings = survey.between(0, windows.REGIONAL_KM / KM_PER_DEG)
    readings = outward(sightings, lambda each: _ml(survey, each, source_s, vertical=False), most)
    return readings or outward(sightings, lambda each: _ml(survey, each, source_s, vertical=True), most)


def mb_readings(survey: Survey, source_s: float, most: int) -> list[Reading]:
    readings = []
    for sighting in scattered(survey.between(*_MB_DEG)):
        if reading := _mb(survey, sighting, source_s):
            readings.append(reading)
            if not reading.is_bound and not (most := most - 1):
                break
    return readings


def ms_readings(survey: Survey, source_s: float, most: int) -> list[Reading]:
    """Their windows are long, so `most` counts the sites that are read, whatever they show."""
    if survey.depth_km > windows.CRUSTAL_DEPTH_KM:
        return []
    readings = (_ms(survey, each, source_s) for each in survey.between(*_MS_DEG))
    return list(islice(filter(None, readings), most))


def outward(
    sightings: Iterable[Sighting], read: Callable[[Sighting], Reading | None], most: int
) -> list[Reading]:
    """Nearest first, until there are `most` values or the event has faded."""
    readings, silent = [], 0
    for sighting in sightings:
        if (silent < _MOST_SILENT or (sighting.is_picked and silent < 2 * _MOST_SILENT)) and (
            reading := read(sighting)
        ):
            readings.append(reading)
            silent = silent + 1 if reading.is_bound else 0
            if not reading.is_bound and not (most := most - 1):
                break
    return readings


def scattered(sightings: Sequence[Sighting]) -> list[Sighting]:
    """In an order of which any beginning covers all distances, and which ignores who saw the event."""
    return [sightings[index] for index in np.argsort(np.arange(len(sightings)) * _GOLDEN_RATIO % 1)]


def _ml(survey: Survey, sighting: Sighting, source_s: float, *, vertical: bool) -> Reading | None:
    signal = Span(sighting.quiet_until_s, windows.shear_window(survey, sighting, source_s).end_s)
    noise, taper_s = windows.noise_window(sighting, min(signal.length_s, 30)), 1.5
    for sensor in survey.sensors(sighting.elements):
        swings = {}
        for component in filter(None, [sensor.vertical] if vertical else sensor.horizontals):
            record = regional_record(survey, sighting, component, signal.end_s)
            if record and record.rate_hz >= _LEAST_RATE_HZ["ML"]:
                traces = record.cut(
                    Span(noise.start_s - 2 * taper_s, signal.end_s + 2 * taper_s)
                ).as_drawn_by(_WOOD_ANDERSON, taper_s)
                if swing := _clearest(traces, _WOOD_ANDERSON, signal, noise, taper_s, _peak):
                    swings[component.id] = swing
        if swings:
            clear = {name: swing for name, swing in swings.items() if not swing.is_bound}
            channels = tuple(
                StationMagnitude(
                    name, local_magnitude(swing.amplitude_nm, sighting.range_km), swing.amplitude_nm
                )
                for name, swing in (clear or swings).items()
            )
            value = sum(each.value for each in channels) / len(channels)
            is_faint = all(each.snr < _FAINT_SNR for each in swings.values())
            return Reading(value, not clear, sighting.is_picked, channels, is_faint)
    return None


def regional_record(survey: Survey, sighting: Sighting, component: Component, end_s: float) -> Record | None:
    """One read serves ML, Mw and the P/S ratio of all but large events. The end of Lg may be missing."""
    reach_s = max(end_s, windows.shear_window(survey, sighting, 10.0).end_s) + 3
    wanted = Span(sighting.quiet_until_s - max(reach_s - sighting.s_s + 3, 35), reach_s)
    signal = Span(sighting.quiet_until_s, end_s)
    return survey.record(component, wanted, signal, least_end_s=end_s - 0.25 * (end_s - sighting.s_s))


def _mb(survey: Survey, sighting: Sighting, source_s: float) -> Reading | None:
    """A beam loses part of the scattered P, so one is formed only for a pick that no single element shows."""
    signal, taper_s = windows.p_window(survey, sighting, 1.5 * source_s), 2.0
    noise = windows.noise_window(sighting, min(signal.length_s + 5, 40))
    elements = _short_period_traces(survey, sighting, signal, noise, taper_s)
    if (first := next(elements, None)) is None:
        return None
    (name, traces), measure = first, _swing_within(*_MB_PERIODS_S)
    swing = _clearest(traces, _SHORT_PERIOD, signal, noise, taper_s, measure)
    if swing and swing.is_bound and sighting.is_picked and len(sighting.elements) > 1:
        for count, (_, others) in enumerate(islice(elements, _BEAM_ELEMENTS - 1), 2):
            traces = [_stacked(beam, other, count) for beam, other in zip(traces, others, strict=True)]
        on_beam = _clearest(traces, _SHORT_PERIOD, signal, noise, taper_s, measure)
        swing = on_beam if on_beam and not on_beam.is_bound else swing
    if swing is None:
        return None
    value = body_wave_magnitude(swing.ground_nm, swing.period_s, sighting.distance_deg, survey.depth_km)
    channel = StationMagnitude(name, value, swing.ground_nm, swing.period_s)
    return Reading(value, swing.is_bound, sighting.is_picked, (channel,), swing.snr < _FAINT_SNR)


def _short_period_traces(
    survey: Survey, sighting: Sighting, signal: Span, noise: Span, taper_s: float
) -> Iterator[tuple[str, list[Record]]]:
    """Of the most central element that works and of those near the centre, upright and aligned on P."""
    is_first = True
    for element in sighting.elements:
        if not is_first and element.offset_km > _BEAM_RADIUS_KM:
            continue
        wanted = Span(noise.start_s - 2 * taper_s, signal.end_s + 2 * taper_s).delayed(element.delay_s)
        needed = Span(noise.end_s - 2 * taper_s, signal.end_s).delayed(element.delay_s)
        for vertical in filter(None, (each.vertical for each in survey.sensors([element]))):
            record = survey.record(vertical, wanted, needed, least_end_s=sighting.p_s + _LEAST_P_S)
            if record and record.rate_hz >= _LEAST_RATE_HZ["mb"]:
                upright = record.samples * -math.copysign(1, vertical.channel.dip_deg)
                aligned = record._replace(start_s=record.start_s - element.delay_s, samples=upright)
                yield vertical.id, aligned.as_drawn_by(_SHORT_PERIOD, taper_s)
                is_first = False
                break


def _stacked(beam: Record, trace: Record, count: int) -> Record:
    """The mean of `count` traces, from that of the others."""
    places = (beam.start_s - trace.start_s + np.arange(len(beam.samples)) / beam.rate_hz) * trace.rate_hz
    aligned = np.interp(places, np.arange(len(trace.samples)), trace.samples)
    return beam._replace(samples=beam.samples + (aligned - beam.samples) / count)


def _ms(survey: Survey, sighting: Sighting, source_s: float) -> Reading | None:
    signal, taper_s = windows.rayleigh_window(survey, sighting, source_s), 40.0
    noise = windows.noise_window(sighting, min(signal.length_s, 400))
    wanted = Span(noise.start_s - 2 * taper_s, signal.end_s + taper_s)
    for sensor in survey.sensors(sighting.elements):
        if not sensor.vertical or lowest_usable_hz(sensor.vertical.channel.response) > 1 / _MS_PERIODS_S[1]:
            continue
        record = survey.record(sensor.vertical, wanted, signal, signal.end_s - 0.2 * signal.length_s)
        if record and record.rate_hz >= _LEAST_RATE_HZ["Ms"]:
            traces = record.thinned(2.0).as_drawn_by(_LONG_PERIOD, taper_s)
            if swing := _clearest(
                traces, _LONG_PERIOD, signal, noise, taper_s, _swing_within(*_MS_PERIODS_S)
            ):
                value = surface_wave_magnitude(swing.ground_nm, swing.period_s, sighting.distance_deg)
                channel = StationMagnitude(sensor.vertical.id, value, swing.ground_nm, swing.period_s)
                return Reading(value, swing.is_bound, sighting.is_picked, (channel,), swing.snr < _FAINT_SNR)
    return None


# The amplitude and period of the largest motion in a trace; 0 if it has none.
_Measure = Callable[[Record], tuple[float, float]]


def _clearest(
    traces: Sequence[Record],
    seismographs: Sequence[Seismograph],
    signal: Span,
    noise: Span,
    taper_s: float,
    measure: _Measure,
) -> Swing | None:
    """On the standard trace if it is clear there, and else on the filtered one."""
    # A record that starts late is judged by what little noise it has, past its taper.
    quiet = Span(max(noise.start_s, traces[0].start_s + taper_s), noise.end_s)
    if quiet.length_s < taper_s:
        return None
    for trace, seismograph in zip(traces, seismographs, strict=True):
        amplitude_nm, period_s = measure(trace.cut(signal))
        noise_nm = _peak(trace.cut(quiet))[0]
        swing = Swing(amplitude_nm, period_s, amplitude_nm / max(noise_nm, 1e-12), seismograph)
        if swing.snr >= _CLEAR_SNR:
            break
    if not swing.amplitude_nm > 0:
        return None
    if swing.is_bound:
        return swing
    return swing._replace(amplitude_nm=swing.amplitude_nm * math.sqrt(1 - 0.5 / swing.snr**2))


def _peak(trace: Record) -> tuple[float, float]:
    return float(np.abs(trace.samples).max(initial=0)), math.nan


def _swing_within(shortest_s: float, longest_s: float) -> _Measure:
    """Half of the largest step from a peak to the next trough, and twice the time between them."""

    def measure(trace: Record) -> tuple[float, float]:
        slopes = trace.samples[1:] - trace.samples[:-1]
        rising = slopes > 0
        turns = np.flatnonzero(rising[1:] != rising[:-1])
        if len(turns) < 2:
            return 0.0, math.nan
        # A parabola through three samples places each turn between them.
        before, after = slopes[turns], slopes[turns + 1]
        shift = (before + after) / (2 * (before - after))
        heights, places = trace.samples[turns + 1] + (before + after) * shift / 4, turns + shift
        halves, periods_s = (
            np.abs(heights[1:] - heights[:-1]) / 2,
            2 * (places[1:] - places[:-1]) / trace.rate_hz,
        )
        # A swing just outside the range of periods stands in where none is inside.
        outside_s = np.maximum(np.maximum(shortest_s - periods_s, periods_s - longest_s), 0)
        best = np.argmax(halves * np.exp(-outside_s * 20 / longest_s))
        return float(halves[best]), float(periods_s[best])

    return measure
