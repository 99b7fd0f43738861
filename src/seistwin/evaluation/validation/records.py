"""Real traces, matched to their metadata and their event, and cut to the part that can be trusted."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from seistwin.core.arrays import Floats, Integers
from seistwin.core.times import Span
from seistwin.earth.geodesy import arc_between
from seistwin.earth.travel_times import TravelTimeTable
from seistwin.evaluation.validation.windows import Windows, longest_lull, shaking_of, windows_of
from seistwin.formats.stations.sac_headers import channel_in_header
from seistwin.network.model import Channel, Network, Station
from seistwin.network.response import Motion, pole_zero_response
from seistwin.sources.event import Event
from seistwin.synthesis.noise_clone import QUIETEST_GROUND_DB
from seistwin.synthesis.noise_fit import FEWEST_SAMPLES, octave_power_db
from seistwin.synthesis.settings import LOUDEST_DB

if TYPE_CHECKING:
    from obspy import Trace

_SHORTEST_NOISE_S, _LONGEST_NOISE_S = 4.0, 3600.0
_SHORTEST_LULL_S, _LONGEST_SHAKING_S = 20.0, 6 * 3600.0
_GAIN_ONLY_LOWEST_HZ = 1 / 64
_LOWEST_HZ = 1 / 128
_FEWEST_NOISE_SAMPLES = 2 * FEWEST_SAMPLES  # the simulator is fitted to half of them
_CLIPPED_SAMPLES = 6
_FULL_SCALES = 2.0 ** np.arange(23, 32)
_FILLED_GAP_SAMPLES = 100


class Remark(NamedTuple):
    channel_id: str
    left_out: bool
    text: str


@dataclass(frozen=True, eq=False)
class Record:
    """One channel's unbroken, unclipped samples, from the noise before one event."""

    id: str
    station: Station
    channel: Channel
    event: Event
    distance_deg: float
    windows: Windows
    start_s: float
    samples: Floats
    lowest_hz: float

    @property
    def rate_hz(self) -> float:
        return self.channel.sample_rate_hz

    @property
    def is_vertical(self) -> bool:
        return abs(self.channel.dip_deg) > 80

    @property
    def noise_count(self) -> int:
        return self.index(self.windows.quiet_until_s)

    def index(self, time_s: float) -> int:
        return min(max(round((time_s - self.start_s) * self.rate_hz), 0), len(self.samples))

    def part(self, span: Span) -> slice:
        return slice(self.index(span.start_s), self.index(span.end_s))


class _UnusableError(Exception):
    """A trace cannot be scored, for the reason given."""


def usable_records(
    traces: Sequence["Trace"],
    network: Network,
    events: Sequence[Event],
    table: TravelTimeTable,
    units: Motion | None,
) -> tuple[list[Record], list[Remark]]:
    """`units` declares that the samples are ground motion already, in metres and seconds."""
    epochs: dict[str, list[tuple[Station, Channel]]] = defaultdict(list)
    for station in network.stations:
        for channel in station.channels:
            epochs[station.channel_id(channel)].append((station, channel))
    pieces: dict[str, list[Span]] = defaultdict(list)
    for trace in traces:
        pieces[trace.id].append(_span(trace))
    records, remarks = [], []
    for trace in traces:
        notes: list[str] = []
        try:
            station, channel = _metadata(trace, epochs[trace.id], units, notes)
            record = _record(trace, station, channel, events, table, notes)
            record = _clear_of_earlier_events(record, events, table, notes)
            _check_level(record, units)
        except _UnusableError as reason:
            remarks.append(Remark(trace.id, True, str(reason)))
            continue
        if units is None and not _has_poles(channel):
            notes.append(
                "only a gain is known, so the response is taken as flat, and periods over 64 s are not scored"
            )
            record = replace(record, lowest_hz=_GAIN_ONLY_LOWEST_HZ)
        notes += _gaps_beside(_span(trace), pieces[trace.id], record)
        records.append(record)
        remarks += [Remark(trace.id, False, note) for note in notes]
    scored = {record.id for record in records}
    # The other pieces of a channel that is scored are covered by the remark on its gap.
    remarks = [each for each in remarks if not (each.text == _NO_EVENT and each.channel_id in scored)]
    records.sort(key=lambda record: (record.event.time_s, record.distance_deg, record.id))
    return records, list(dict.fromkeys(remarks))


_NO_EVENT = f"no unbroken piece holds an event's P wave with {_SHORTEST_NOISE_S:g} s of noise before it"


def _span(trace: "Trace") -> Span:
    return Span(trace.stats.starttime.timestamp, trace.stats.endtime.timestamp)


def _gaps_beside(own: Span, pieces: Sequence[Span], record: Record) -> Iterator[str]:
    """The gaps that cost the record some of its noise or of its windows."""
    if any(record.windows.p_time_s - _LONGEST_NOISE_S < piece.end_s < own.start_s for piece in pieces):
        yield "it has a gap before P; only the noise after that is used"
    if any(own.end_s < piece.start_s < record.windows.spans["surface"].end_s for piece in pieces):
        yield f"a gap starts {own.end_s - record.event.time_s:.0f} s after the origin; scored up to there"


def _metadata(
    trace: "Trace", epochs: Sequence[tuple[Station, Channel]], units: Motion | None, notes: list[str]
) -> tuple[Station, Channel]:
    middle_s = sum(_span(trace)) / 2
    found = next((epoch for epoch in epochs if epoch[1].start_s <= middle_s < epoch[1].end_s), None)
    if found is None and (found := channel_in_header(trace)) is not None:
        notes.append("the metadata are those of its SAC header")
    if found is None:
        raise _UnusableError(
            "the metadata have no epoch for this time" if epochs else "it is not in the metadata"
        )
    station, channel = found
    if units is not None:
        channel = replace(channel, response=pole_zero_response(units, (), (), 1.0, 1.0))
    elif channel.response_is_assumed:
        raise _UnusableError("it has no response; give one, or say with --units that it is ground motion")
    else:
        notes += [
            repair[0].lower() + repair[1:] for repair in channel.response_repairs if _has_poles(channel)
        ]
    rate_hz = float(trace.stats.sampling_rate)
    if not math.isclose(rate_hz, channel.sample_rate_hz, rel_tol=1e-3):
        notes.append(
            f"it is sampled at {rate_hz:g} Hz, not at the {channel.sample_rate_hz:g} Hz of its metadata"
        )
    return station, replace(channel, sample_rate_hz=rate_hz)


def _has_poles(channel: Channel) -> bool:
    return any(not stage.is_flat and not stage.is_digital for stage in channel.response.stages)


def _record(
    trace: "Trace",
    station: Station,
    channel: Channel,
    events: Sequence[Event],
    table: TravelTimeTable,
    notes: list[str],
) -> Record:
    """For the largest event whose P wave the trace holds."""
    start_s, end_s = _span(trace)
    near = (event for event in events if start_s - 1500 < event.time_s < end_s)
    for event in sorted(near, key=lambda event: -event.magnitude):
        distance_deg = _distance_deg(event, channel)
        windows = windows_of(event, distance_deg, table)
        if start_s + _SHORTEST_NOISE_S <= windows.quiet_until_s and windows.p_time_s + 5 < end_s:
            whole = Record(
                trace.id, station, channel, event, distance_deg, windows, start_s, trace.data, _LOWEST_HZ
            )
            wanted = whole.part(
                Span(windows.quiet_until_s - _LONGEST_NOISE_S, windows.spans["surface"].end_s + 60)
            )
            return _sound_part(whole, wanted, notes)
    raise _UnusableError(_NO_EVENT)


def _distance_deg(event: Event, channel: Channel) -> float:
    return float(arc_between(event.latitude, event.longitude, channel.latitude, channel.longitude)[0])


def _clear_of_earlier_events(
    record: Record, events: Sequence[Event], table: TravelTimeTable, notes: list[str]
) -> Record:
    """A foreshock is no noise: the simulator must not be fitted to it, nor its noise compared with it."""
    noise = Span(record.start_s, record.windows.quiet_until_s)
    shakings = (
        shaking_of(event, _distance_deg(event, record.channel), table)
        for event in events
        if event is not record.event and noise.start_s - _LONGEST_SHAKING_S < event.time_s < noise.end_s
    )
    lull = longest_lull(noise, filter(None, shakings))
    if lull == noise:
        return record
    if lull.length_s < max(_SHORTEST_LULL_S, _FEWEST_NOISE_SAMPLES / record.rate_hz):
        notes.append("other events of the catalogue fill the time before P, so they count as its noise")
        return record
    notes.append("another event of the catalogue comes before P; the noise is taken clear of it")
    first = record.index(lull.start_s)
    return replace(
        record,
        windows=record.windows._replace(quiet_until_s=lull.end_s),
        start_s=record.start_s + first / record.rate_hz,
        samples=record.samples[first:],
    )


def _check_level(record: Record, units: Motion | None) -> None:
    """Wrong units are out by some 180 dB, and would be scored as a fault of the simulator."""
    noise, band_hz = record.samples[: record.noise_count], (record.rate_hz / 20, record.rate_hz / 3)
    level_db = octave_power_db(noise, record.rate_hz, record.channel.response, band_hz)[0]
    if not QUIETEST_GROUND_DB < level_db < LOUDEST_DB:
        remedy = (
            f"check that it is {units} in metres and seconds"
            if units
            else "check its response, or say with --units that it is ground motion"
        )
        side = "louder" if level_db > QUIETEST_GROUND_DB else "quieter"
        raise _UnusableError(f"its noise is {side} than any ground; {remedy}")


def _sound_part(record: Record, wanted: slice, notes: list[str]) -> Record:
    """Between the last flaw before P and the first after it."""
    start, stop, samples = wanted.start, wanted.stop, record.samples[wanted].astype(float)
    if np.ptp(samples) == 0:
        raise _UnusableError("it is dead: every sample is the same")
    onset = record.index(record.windows.p_time_s) - wanted.start
    for flaw, places in (
        ("is clipped", _clipped(samples)),
        ("has a gap filled with a constant", _filled(samples)),
        ("has a gap bridged by a straight line", _bridged(samples, onset)),
    ):
        if (before := places[places < onset]).size:
            start = max(start, wanted.start + int(before[-1]) + 1)
            notes.append(f"it {flaw} before P; only the noise after that is used")
        if (after := places[places >= onset]).size:
            stop = min(stop, wanted.start + int(after[0]))
            time_s = record.start_s + (wanted.start + after[0]) / record.rate_hz - record.event.time_s
            notes.append(f"it {flaw} from {time_s:.0f} s after the origin; scored up to there")
    kept = samples[start - wanted.start : stop - wanted.start]
    record = replace(record, start_s=record.start_s + start / record.rate_hz, samples=kept)
    too_short = record.start_s + len(kept) / record.rate_hz < record.windows.p_time_s + 2
    if too_short or record.noise_count < max(_SHORTEST_NOISE_S * record.rate_hz, _FEWEST_NOISE_SAMPLES):
        raise _UnusableError(notes[-1].split(";")[0] + ", which leaves too little" if notes else _NO_EVENT)
    return record


def _clipped(samples: Floats) -> Integers:
    """Samples that touch full scale, or crowd at the trace's limits as the peaks of a free trace do not."""
    top, bottom = samples.max(), samples.min()
    margin = 1e-3 * (top - bottom)
    places = []
    for limit in (top, bottom):
        at_limit, just_inside = (np.abs(samples - limit) <= reach for reach in (0.1 * margin, 10 * margin))
        # A smooth crest has a tenth as many samples within 0.01 % of it as within 1 %.
        crowded = at_limit.sum() >= max(_CLIPPED_SAMPLES, 0.4 * just_inside.sum())
        if (crowded and (top - bottom > 100 or top % 1)) or np.isclose(
            abs(limit), _FULL_SCALES, rtol=1e-4
        ).any():
            places.append(np.flatnonzero(at_limit))
    return np.sort(np.concatenate([np.zeros(0, int), *places]))


def _filled(samples: Floats) -> Integers:
    """The first and last samples of each long constant run that is not clipping."""
    edges = np.flatnonzero(np.diff(samples, prepend=np.nan, append=np.nan) != 0)
    long = np.diff(edges) >= _FILLED_GAP_SAMPLES
    inside = (samples[edges[:-1]] > samples.min()) & (samples[edges[:-1]] < samples.max()) | (
        samples[edges[:-1]] == 0
    )
    return np.sort(np.concatenate([edges[:-1][long & inside], edges[1:][long & inside] - 1]))


def _bridged(samples: Floats, onset: int) -> Integers:
    """The first and last samples of each long sloping run that is far straighter than the noise before P."""
    bends = np.abs(np.diff(samples, 2))
    usual = np.median(bends[:onset])
    tolerance = 0.01 * usual if (samples % 1).any() else 1.0  # a line of whole counts has steps
    straight = (bends <= tolerance) & (usual >= 4 * tolerance)
    firsts, stops = np.flatnonzero(np.diff(straight, prepend=False, append=False)).reshape(-1, 2).T
    long = (stops - firsts >= _FILLED_GAP_SAMPLES) & (samples[firsts] != samples[stops + 1])
    return np.sort(np.concatenate([firsts[long], stops[long] + 1]))
