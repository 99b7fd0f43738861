"""Stretches of one sensor's samples, held in about a byte each."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from seistwin.core.arrays import Integers
from seistwin.network.model import Channel
from seistwin.synthesis.records import Segment

PIECE_S = 20  # what is freed at a time. It holds whole records


class Steps(NamedTuple):
    """A whole piece of all of a sensor's channels. Sample n is `before` plus the steps up to n.

    Long periods make steps large but alike. Then `held` has their changes, from the first, which is `slopes`.
    """

    start_s: float
    end_s: float
    before: Integers
    held: Integers
    slopes: Integers | None = None

    @property
    def steps(self) -> Integers:
        if self.slopes is None:
            return self.held
        return np.asarray(self.held.cumsum(axis=1, dtype=np.int16) + self.slopes)


class Loose(NamedTuple):
    """What has a gap, an odd rate or steps that Steim2 cannot hold."""

    start_s: float
    end_s: float
    segments: list[Segment]


Piece = Steps | Loose


def pieces_of(segments: list[Segment], channel_count: int, start_s: float, end_s: float) -> list[Piece]:
    rate_hz = segments[0].channel.sample_rate_hz if segments else 0.0
    whole = rate_hz, (end_s - start_s) * rate_hz
    if not (
        len(segments) == len({id(each.channel) for each in segments}) == channel_count
        and float(PIECE_S * rate_hz).is_integer()
        and all((each.channel.sample_rate_hz, len(each.samples)) == whole for each in segments)
    ):
        return [Loose(start_s, end_s, segments)]
    samples = np.array([each.samples for each in segments], np.int64)
    samples = samples.reshape(channel_count, -1, round(PIECE_S * rate_hz))
    steps = np.diff(samples, prepend=samples[..., :1])
    pieces: list[Piece] = []
    spans_s = pairwise(range(round(start_s), round(end_s) + 1, PIECE_S))
    for place, (span_s, largest) in enumerate(zip(spans_s, np.abs(steps).max(axis=(0, 2)), strict=True)):
        if largest < 2**7:
            pieces.append(Steps(*span_s, samples[:, place, 0].copy(), steps[:, place].astype(np.int8)))
        elif largest < 2**15:
            pieces.append(_wide(span_s, samples[:, place, 0], steps[:, place]))
        elif largest < 2**29:
            pieces.append(Steps(*span_s, samples[:, place, 0].copy(), steps[:, place].astype(np.int32)))
        else:
            rows = zip(segments, samples[:, place].astype(np.int32), strict=True)
            pieces.append(Loose(*span_s, [_segment(each.channel, span_s[0], row) for each, row in rows]))
    return pieces


def segments_in(piece: Piece, channels: Sequence[Channel], channel: Channel) -> list[Segment]:
    """Of one of the sensor's `channels`."""
    if isinstance(piece, Loose):
        return [each for each in piece.segments if each.channel is channel]
    row = next(place for place, each in enumerate(channels) if each is channel)
    return [
        _segment(channel, piece.start_s, piece.steps[row].cumsum(dtype=np.int32) + int(piece.before[row]))
    ]


def _wide(span_s: tuple[int, int], firsts: Integers, steps: Integers) -> Steps:
    """The first step is free to choose, so it is made the same as the second."""
    steps[:, 0] = steps[:, 1]
    changes, before = np.diff(steps, prepend=steps[:, :1]), firsts - steps[:, 0]
    if np.abs(changes).max() < 2**7:
        return Steps(*span_s, before, changes.astype(np.int8), steps[:, :1].astype(np.int16))
    return Steps(*span_s, before, steps.astype(np.int16))


def _segment(channel: Channel, start_s: float, samples: Integers) -> Segment:
    return Segment(channel, round(start_s * channel.sample_rate_hz), round(start_s) * 10**9, samples)
