"""Samples near the present, rendered minutes ahead, as a call costs far more than a sample."""

import math
import time
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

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
_ORDERED_AHEAD_S, _SOON_S, _MOST_OVERDUE = 20.0, 3.0, 3
_LONGEST_RECORD_S = 12.5
_IDLE_S = 120.0  # of the real world
_GOLDEN_SHARE = 0.6180339887
# Exact fractions are slow, and a feed asks the same of every channel.
_first_index_from, _time_ns = lru_cache(1024)(first_index_from), lru_cache(1024)(time_ns)


TapeKey = tuple[str, float, str, str]  # the station and its epoch's start; the location and the sensor's code


class Order(NamedTuple):
    """A tape's next chunk, for another process to render."""

    key: TapeKey
    start_s: float
    end_s: float


class _Tape:
    """One sensor's. It has been read up to `read_s`, and a chunk from `ordered_s` has been ordered."""

    __slots__ = ("channels", "company", "ordered_s", "pieces", "read_s", "read_tick_s", "station")

    def __init__(self, station: Station, channels: Sequence[Channel], company: int) -> None:
        self.station, self.channels, self.company = station, channels, company
        self.read_s, self.read_tick_s, self.ordered_s = -math.inf, 0.0, math.nan
        self.pieces: deque[Piece] = deque()

    def skip_to(self, time_s: float) -> None:
        if self.pieces and time_s > self.pieces[-1].end_s + _NEAR_S:
            self.pieces.clear()


class Buffers:
    """A tape for each sensor that is being read. Not safe for threads.

    The stations of one `company_of` are renewed together, and no two companies at once.
    """

    def __init__(self, render: Render, company_of: Callable[[Station], int]) -> None:
        self._render, self._company_of, self.ahead_s = render, company_of, 120
        self._tapes: dict[TapeKey, _Tape] = {}

    def __len__(self) -> int:
        return len(self._tapes)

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
        until_s: dict[int, float] = {}
        for tape, time_s in zip(tapes, sound_until_s([each.station for each in tapes]), strict=True):
            until_s[tape.company] = min(time_s, until_s.get(tape.company, math.inf))
        for tape in tapes:
            while tape.pieces and tape.pieces[-1].end_s > until_s[tape.company]:
                tape.pieces.pop()
        for tape in self._tapes.values():
            tape.ordered_s = math.nan

    def announce(self, station: Station, channel: Channel, time_s: float) -> None:
        """A reader is about to begin at this time."""
        tape = self._tape(station, channel)
        tape.skip_to(time_s)
        tape.read_s = max(tape.read_s, time_s)

    def orders(self) -> list[Order]:
        """For the company that a reader is least likely to reach, and render itself, before they are filled.

        Readers take companies in rising order, and each when its tapes run out.
        """
        coming: dict[int, list[tuple[TapeKey, _Tape]]] = defaultdict(list)
        spare_s: dict[int, float] = {}
        leads_s = cache(lambda company: self._turn(company)[1])
        for key, tape in self._tapes.items():
            left_s = tape.pieces[-1].end_s - tape.read_s - leads_s(tape.company) if tape.pieces else -1.0
            if left_s >= _ORDERED_AHEAD_S + _LONGEST_RECORD_S or tape.read_s == -math.inf:
                continue
            if self._next_s(tape, tape.read_s) != tape.ordered_s:
                coming[tape.company].append((key, tape))
                spare_s[tape.company] = min(left_s, spare_s.get(tape.company, left_s))
        # A company is ordered whole, though its readers are up to a record apart.
        spare_s = {company: left_s for company, left_s in spare_s.items() if left_s < _ORDERED_AHEAD_S}
        overdue = [company for company, left_s in spare_s.items() if left_s < _SOON_S]
        if len(overdue) > _MOST_OVERDUE:
            company = max(overdue)
        elif len(overdue) < len(spare_s):
            company = max(spare_s, key=spare_s.__getitem__)
        else:
            return []
        orders = []
        for key, tape in coming[company]:
            tape.ordered_s = self._next_s(tape, tape.read_s)
            orders.append(Order(key, tape.ordered_s, self._last_s(tape, max(tape.read_s, tape.ordered_s))))
        return orders

    def fill(self, order: Order, pieces: Sequence[Piece]) -> None:
        """Unless a reader has rendered the chunk meanwhile."""
        if (tape := self._tapes.get(order.key)) and self._next_s(tape, tape.read_s) == order.start_s:
            tape.pieces.extend(pieces)

    def drop_idle(self) -> None:
        oldest_s = time.monotonic() - _IDLE_S
        self._tapes = {key: each for key, each in self._tapes.items() if each.read_tick_s > oldest_s}

    def _tape(self, station: Station, channel: Channel) -> _Tape:
        sensor = channel.location, channel.code[:2]
        if (tape := self._tapes.get(key := (station.id, station.start_s, *sensor))) is None:
            tape = self._tapes[key] = _Tape(station, channels_of(station, key), self._company_of(station))
        tape.read_tick_s = time.monotonic()
        return tape

    def _wind(self, tape: _Tape, start_s: float, end_s: float) -> bool:
        """Have the tape hold a window, unless it has gone past it."""
        pieces = tape.pieces
        if pieces and start_s < pieces[0].start_s:
            return False
        tape.skip_to(start_s)
        tape.read_s = max(tape.read_s, end_s) if pieces else end_s
        if not pieces or pieces[-1].end_s < end_s + self._turn(tape.company)[1]:
            first_s, last_s = self._next_s(tape, start_s), self._last_s(tape, end_s)
            segments = self._render(tape.station, tape.channels, first_s, last_s)
            pieces.extend(pieces_of(segments, len(tape.channels), first_s, last_s))
        while pieces[0].end_s < start_s - _KEPT_S:
            pieces.popleft()
        return True

    def _turn(self, company: int) -> tuple[float, float]:
        """The piece of each cycle at which its chunks end, and how long before that the next is rendered."""
        return divmod(company * _GOLDEN_SHARE % 1 * self.ahead_s, PIECE_S)

    @staticmethod
    def _next_s(tape: _Tape, start_s: float) -> float:
        return tape.pieces[-1].end_s if tape.pieces else (start_s - 5) // PIECE_S * PIECE_S

    def _last_s(self, tape: _Tape, end_s: float) -> float:
        last_s = math.ceil(end_s + _LEAST_CHUNK_S)
        return last_s + (round(self._turn(tape.company)[0]) * PIECE_S - last_s) % self.ahead_s


def channels_of(station: Station, key: TapeKey) -> list[Channel]:
    return [each for each in station.channels if (each.location, each.code[:2]) == key[2:]]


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
