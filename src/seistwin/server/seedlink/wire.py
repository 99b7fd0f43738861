"""What goes over the socket: command lines in, packets out."""

import asyncio
import re
import struct
from collections.abc import AsyncIterator, Iterable, Sequence
from typing import Literal

from seistwin.formats.miniseed import RECORD_BYTES, pack_text

Protocol = Literal[3, 4]
Format = Literal[2, 3]  # of miniSEED
ErrorCode = Literal["UNSUPPORTED", "UNEXPECTED", "UNAUTHORIZED", "LIMIT", "ARGUMENTS", "AUTH"]

WRAP = 1 << 24  # of version 3's sequence numbers
LONGEST_LINE = 255
_HEADER = struct.Struct("<4sIQB")
_LINE_END = re.compile(rb"[\r\n]+")


class Refusal(Exception):
    """The message never quotes the command, which may hold a token."""

    def __init__(self, code: ErrorCode, message: str) -> None:
        super().__init__(message)
        self.code, self.message = code, message


class Dismissal(Refusal):
    """The connection is closed after it."""


async def commands(reader: asyncio.StreamReader) -> AsyncIterator[list[str]]:
    """The words of each line that has any. A line ends with CR, LF or both."""
    rest = b""
    while chunk := await reader.read(2048):
        *lines, rest = _LINE_END.split(rest + chunk)
        for line in lines:
            _check_length(line)
            if words := line.decode("ascii", "replace").split():
                yield words
        _check_length(rest)
        # A read from a full buffer does not yield, and nothing useful comes as a flood of blank lines.
        await asyncio.sleep(0 if chunk.strip() else 0.001 * len(chunk) ** 0.5)


def _check_length(line: bytes) -> None:
    if len(line) > LONGEST_LINE:
        raise Dismissal("LIMIT", f"a line holds up to {LONGEST_LINE} characters")


def data_packets(
    protocol: Protocol, station_name: str, records: Iterable[tuple[int, bytes]], format: Format
) -> list[bytes]:
    if protocol == 3:
        return [b"SL%06X%b" % (sequence % WRAP, data) for sequence, data in records]
    kind, name = b"SE%dD" % format, station_name.encode("ascii", "replace")
    return [_HEADER.pack(kind, len(data), sequence, len(name)) + name + data for sequence, data in records]


def plain_packets(
    protocol: Protocol, station_name: str, records: bytes, sequence: int, wanted: Sequence[bool]
) -> list[bytes]:
    """Of miniSEED 2 records that are numbered from `sequence`, and of streams that take turns."""
    numbered = [
        (sequence + place, records[first : first + RECORD_BYTES])
        for place, first in enumerate(range(0, len(records), RECORD_BYTES))
        if wanted[place % len(wanted)]
    ]
    return data_packets(protocol, station_name, numbered, 2)


def json_packet(document: bytes, is_error: bool = False) -> bytes:
    return _HEADER.pack(b"SEJE" if is_error else b"SEJI", len(document), 0, 0) + document


def xml_packets(document: bytes, now_s: float, is_error: bool = False) -> bytes:
    *records, last = pack_text(f"SL.INFO..{'ERR' if is_error else 'INF'}", int(now_s) * 10**9, document)
    return b"".join([*(b"SLINFO *" + each for each in records), b"SLINFO  " + last])
