"""Samples near the present, rendered minutes ahead, as a call costs far more than a sample."""

import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from seistwin.live.pieces import PIECE_S, Piece, Steps, pieces_of, segments_in
from seistwin.network.model import Channel, Station
from seistwin.pipeline.samples import Packet
from seistwin.synthesis.records import Segment
from seistwin.synthesis.sampling import first_index_from, time_ns

Render = Callable[[Station, Sequence[Channel], float, float], list[Segment]]

_KEPT_S = 10.0  # behind the foremost reader
_NEAR_S = 120.0
_LEAST_CHUNK_S = 60
_IDLE_S = 120.0  # of the real world
_GOLDEN_SHARE = 0.6180339887
# Exact fractions are slow, and a feed asks the same of every channel.
_first_index_from, _time_ns = lru_cache(1024)(first_index_from), lru_cache(1024)(time_ns)


class _Tape:
    """One sensor's. `phase`, from 0 to 1, says when it is renewed."""

    __slots__ = ("channels", "phase", "pieces", "read_tick_s", "station")

    def __init__(self, station: Station, channels: Sequence[Channel], phase: float) -> None:
        self.station, self.channels, self.phase, self.read_tick_s = station, channels, phase, 0.0
        self.pieces: deque[Piece] = deque()


class Buffers:
    """A tape for each sensor that is being read. Not safe for threads.

    The stations of one `company_of` are renewed together, and no two companies at once.
    """

    def __init__(self, render: Render, company_of: Callable[[Station], int]) -> None:
        self._render, self._company_of, self.ahead_s = render, company_of, 120
        self._tapes: dict[tuple[str, float, str, str], _Tape] = {}

    def packets(self, station: Station, channel: Channel, start_s: float, end_s: float) -> list[Packet]:
        """For a reader that follows the present."""
        tape, segments = self._tape(station, channel), []
        if not self._wind(tape, start_s, end_s):
            segments = self._render(station, [channel], start_s, end_s)
        else:
            for piece in (each for each in tape.pieces if each.start_s < end_s and each.end_s > start_s):
                segments += segments_in(piece, tape.channels, channel)
        return packets_of(station.channel_id(channel), segments, start_s, end_s)

    def steps(self, station: Station, channel: Channel, time_s: float, *, is_present: bool) -> Steps | None:
        """The piece of a time, if it is of that kind. One who lags keeps a tape, but gets no new one."""
        tape = self._tape(station, channel)
        is_on_tape = tape.pieces and tape.pieces[0].start_s <= time_s <= tape.pieces[-1].end_s
        if (is_present or is_on_tape) and self._wind(tape, time_s, time_s + 1e-3):
            for piece in tape.pieces:
                if piece.end_s > time_s:
                    return piece if isinstance(piece, Steps) else None
        return None

    def cut(self, sound_until_s: Callable[[Sequence[Station]], Sequence[float]]) -> None:
        """Drop what an injection may have changed."""
        tapes = [each for each in self._tapes.values() if each.pieces]
        companies = [self._company_of(each.station) for each in tapes]
        until_s: dict[int, float] = {}
        for company, time_s in zip(companies, sound_until_s([each.station for each in tapes]), strict=True):
            until_s[company] = min(time_s, until_s.get(company, math.inf))
        for company, tape in zip(companies, tapes, strict=True):
            while tape.pieces and tape.pieces[-1].end_s > until_s[company]:
                tape.pieces.pop()

    def drop_idle(self) -> None:
        oldest_s = time.monotonic() - _IDLE_S
        self._tapes = {key: each for key, each in self._tapes.items() if each.read_tick_s > oldest_s}

    def _tape(self, station: Station, channel: Channel) -> _Tape:
        sensor = channel.location, channel.code[:2]
        if (tape := self._tapes.get(key := (station.id, station.start_s, *sensor))) is None:
            channels = [each for each in station.channels if (each.location, each.code[:2]) == sensor]
            tape = self._tapes[key] = _Tape(station, channels, self._company_of(station) * _GOLDEN_SHARE % 1)
        tape.read_tick_s = time.monotonic()
        return tape

    def _wind(self, tape: _Tape, start_s: float, end_s: float) -> bool:
        """Have the tape hold a window, unless it has gone past it."""
        pieces = tape.pieces
        if pieces and start_s < pieces[0].start_s:
            return False
        if pieces and start_s > pieces[-1].end_s + _NEAR_S:
            pieces.clear()
        turn, lead_s = divmod(tape.phase * self.ahead_s, PIECE_S)
        if not pieces or pieces[-1].end_s < end_s + lead_s:
            first_s = pieces[-1].end_s if pieces else (start_s - 5) // PIECE_S * PIECE_S
            last_s = math.ceil(end_s + _LEAST_CHUNK_S)
            last_s += (round(turn) * PIECE_S - last_s) % self.ahead_s
            segments = self._render(tape.station, tape.channels, first_s, last_s)
            pieces.extend(pieces_of(segments, len(tape.channels), first_s, last_s))
        while pieces[0].end_s < start_s - _KEPT_S:
            pieces.popleft()
        return True


def packets_of(channel_id: str, segments: Sequence[Segment], start_s: float, end_s: float) -> list[Packet]:
    """One channel's segments cut to a window, and joined where they meet."""
    packets: list[Packet] = []
    if not segments:
        return packets
    rate_hz, reached = segments[0].channel.sample_rate_hz, None
    wanted_first, wanted_stop = _first_index_from(start_s, rate_hz), _first_index_from(end_s, rate_hz)
    for segment in segments:
        first = max(wanted_first, segment.first_index)
        stop = min(wanted_stop, segment.first_index + len(segment.samples))
        if first < stop:
            samples = segment.samples[first - segment.first_index : stop - segment.first_index]
            if first == reached:
                packets[-1] = packets[-1]._replace(samples=np.concatenate([packets[-1].samples, samples]))
            else:
                packets.append(Packet(channel_id, _time_ns(first, rate_hz), rate_hz, samples))
            reached = stop
    return packets
