"""Full miniSEED 2 records by the thousand. They are libmseed's to the byte, at a tenth of its cost a call."""

import struct
import time
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from seistwin.core.arrays import Integers, compiled
from seistwin.formats.miniseed import RECORD_BYTES, pack_record

Bytes = NDArray[np.uint8]

_HEADER_BYTES, _CODES_AT, _START_AT = 64, 8, 20
_START = struct.Struct(">HHBBBxH")
# SEED 2.4, appendix B. For 1 to 7 steps in a word: the bits of each, the word's code, and its top two bits.
_BITS = np.array([0, 30, 15, 10, 8, 6, 5, 4])
_CODES = np.array([0, 2, 2, 2, 1, 3, 3, 3])
_MARKS = np.array([0, 1, 2, 3, 0, 0, 1, 2])


def header_of(channel_id: str, sample_rate_hz: float, sample_count: int) -> bytes | None:
    """None if the rate needs a blockette of its own, or a code does not fit."""
    network, station, location, code = channel_id.split(".")
    codes = f"{station:5}{location:2}{code:3}{network:2}".encode()
    header = _blank_header(sample_rate_hz, sample_count)
    if header is None or len(codes) != _START_AT - _CODES_AT or len(code) != 3:
        return None
    return header[:_CODES_AT] + codes + header[_START_AT:]


@lru_cache(maxsize=64)
def _blank_header(sample_rate_hz: float, sample_count: int) -> bytes | None:
    record = pack_record("XX.X..XXX", 0, sample_rate_hz, np.zeros(sample_count, np.int32))
    is_usual = record[39] == 1 and int.from_bytes(record[44:46]) == _HEADER_BYTES
    return record[:_HEADER_BYTES] if is_usual else None


def pack_steps(headers: bytes, starts_ms: range, before: Integers, steps: Integers, first: int) -> bytes:
    """A record of each channel for each start, from sample `first` on.

    Channel c's sample n is `before[c]` plus `steps[c, :n + 1]`. A record takes up to 100, of 30 bits each.
    """
    records = np.zeros((len(starts_ms), len(steps), RECORD_BYTES), np.uint8)
    _pack(records, np.frombuffer(headers, np.uint8), _starts(starts_ms), before, steps, first)
    return records.tobytes()


@lru_cache(maxsize=256)
def _starts(starts_ms: range) -> Bytes:
    fields = ((time.gmtime(each // 1000), each % 1000 * 10) for each in starts_ms)
    packed = (_START.pack(t.tm_year, t.tm_yday, t.tm_hour, t.tm_min, t.tm_sec, rest) for t, rest in fields)
    return np.frombuffer(b"".join(packed), np.uint8).reshape(-1, _START.size)


@compiled
def _pack(
    records: Bytes, headers: Bytes, starts: Bytes, before: Integers, steps: Integers, first: int
) -> None:
    count = 256 * np.int64(headers[30]) + np.int64(headers[31])
    for row in range(len(steps)):
        level = np.int64(before[row]) + steps[row, :first].sum()
        for slot in range(len(starts)):
            record, own = records[slot, row], steps[row, first + slot * count : first + (slot + 1) * count]
            for index in range(_HEADER_BYTES):
                record[index] = headers[row * _HEADER_BYTES + index]
            for index in range(starts.shape[1]):
                record[_START_AT + index] = starts[slot, index]
            _put(record, 17, level + own[0])
            level += own.sum()
            _put(record, 18, level)
            _put_steps(record, own)


@compiled
def _put_steps(record: Bytes, steps: Integers) -> None:
    """Each word takes as many as fit. As libmseed does, a record's first step is written as 0."""
    word, codes, done = 19, 0, 0
    while done < len(steps):
        if word % 16 == 0:  # a frame begins with the codes of its words
            _put(record, word - 16, codes)
            word, codes = word + 1, 0
        taken, sizes = 1, 0
        for index in range(min(7, len(steps) - done)):
            step = np.int64(steps[done + index] if done + index else 0)
            sizes |= int(step ^ (step >> 63))
            if sizes >> (_BITS[index + 1] - 1):
                break
            taken = index + 1
        bits, value = _BITS[taken], 0
        for index in range(done, done + taken):
            value = value << bits | int(np.int64(steps[index] if index else 0)) & ((1 << bits) - 1)
        _put(record, word, value | _MARKS[taken] << 30)
        codes |= _CODES[taken] << (30 - 2 * (word % 16))
        word, done = word + 1, done + taken
    _put(record, (word - 1) // 16 * 16, codes)


@compiled
def _put(record: Bytes, word: int, value: int) -> None:
    for index in range(4):
        record[4 * word + index] = value >> (24 - 8 * index) & 255
