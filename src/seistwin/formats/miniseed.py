"""miniSEED 2 and 3 records, and the names of their day files in an SDS archive."""

import threading
from collections.abc import Iterator
from datetime import date
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import Literal

import numpy as np
from pymseed import DataEncoding, MiniSEEDError, MS3Record, MS3TraceList, nslc2sourceid, sourceid2nslc

from seistwin.core.arrays import Integers
from seistwin.core.times import format_time

# The only length that SeedLink 3, and so the usual playback tools, can carry.
RECORD_BYTES = 512
_LARGEST_STEIM2_STEP = 2**29 - 1
# libmseed writes publication version 2 as miniSEED 2's usual quality code, D.
_PUBLICATION_VERSION = {2: 2, 3: 1}


def pack_records(
    channel_id: str, start_ns: int, sample_rate_hz: float, counts: Integers, version: Literal[2, 3] = 2
) -> Iterator[bytes]:
    """Samples without a gap as Steim2 records, or as plain 32-bit integers if a step overflows Steim2."""
    encoding = DataEncoding.STEIM2 if _fits_steim2(counts) else DataEncoding.INT32
    template = MS3Record(reclen=RECORD_BYTES, encoding=encoding)
    template.sourceid = nslc2sourceid(*channel_id.split("."))
    template.formatversion = version
    template.pubversion = _PUBLICATION_VERSION[version]
    template.samprate = sample_rate_hz
    template.starttime = start_ns
    yield from template.generate(np.ascontiguousarray(counts, dtype=np.int32), "i")


def pack_record(
    channel_id: str, start_ns: int, sample_rate_hz: float, counts: Integers, version: Literal[2, 3] = 2
) -> bytes:
    """Up to 100 samples as exactly one record: plain integers, if Steim2 cannot hold them in one."""
    samples = np.ascontiguousarray(counts, dtype=np.int32)
    for encoding in (DataEncoding.STEIM2, DataEncoding.INT32)[not _fits_steim2(samples) :]:
        template = _template(threading.get_ident(), version, encoding, sample_rate_hz)
        template.sourceid, template.starttime = _source_id(channel_id), start_ns
        records: list[bytes] = list(template.generate(samples, "i"))
        if len(records) == 1:
            return records[0]
    raise ValueError(f"{len(samples)} samples do not fit one record")


@lru_cache(maxsize=256)
def _template(thread: int, version: Literal[2, 3], encoding: int, sample_rate_hz: float) -> MS3Record:
    """Making one costs as much as packing a record. Each thread has its own, as packing changes it."""
    template = MS3Record(reclen=RECORD_BYTES, encoding=encoding)
    template.formatversion, template.pubversion = version, _PUBLICATION_VERSION[version]
    template.samprate = sample_rate_hz
    return template


@lru_cache(maxsize=1 << 16)
def _source_id(channel_id: str) -> str:
    return str(nslc2sourceid(*channel_id.split(".")))


def unpack_record(data: bytes) -> tuple[str, int, float, Integers]:
    """What `pack_record` was given. It raises ValueError for anything but a record of counts."""
    try:
        record = MS3Record.parse(data, unpack_data=True)
    except MiniSEEDError as error:
        raise ValueError(f"it is no miniSEED record: {error}") from None
    if record.sampletype != "i" or not record.samprate > 0:
        raise ValueError("the record holds no counts")
    return _channel_id(record.sourceid), record.starttime, record.samprate, record.np_datasamples.copy()


@lru_cache(maxsize=1 << 16)
def _channel_id(source_id: str) -> str:
    return ".".join(sourceid2nslc(source_id))


def pack_text(channel_id: str, start_ns: int, text: bytes) -> Iterator[bytes]:
    """As miniSEED 2 log records."""
    template = MS3Record(reclen=RECORD_BYTES, encoding=DataEncoding.TEXT)
    template.sourceid = nslc2sourceid(*channel_id.split("."))
    template.formatversion, template.pubversion = 2, _PUBLICATION_VERSION[2]
    template.starttime = start_ns
    yield from template.generate(text, "t")


def _fits_steim2(counts: Integers) -> bool:
    if int(counts.max()) - int(counts.min()) <= _LARGEST_STEIM2_STEP:
        return True
    return bool(np.abs(np.diff(counts.astype(np.int64))).max() <= _LARGEST_STEIM2_STEP)


def read_records(path: Path, start_s: float, end_s: float) -> Iterator[tuple[float, float, Integers]]:
    """Start time, sample rate and counts of each stretch of the records that touch a window."""
    with MS3TraceList(
        path, unpack_data=True, starttime=format_time(start_s), endtime=format_time(end_s)
    ) as traces:
        for trace in traces:
            for stretch in trace:
                yield stretch.starttime_seconds, stretch.samprate, stretch.np_datasamples.copy()


def sds_path(channel_id: str, day: date) -> PurePosixPath:
    """Where a channel's day lies in a SeisComP Data Structure.

    >>> str(sds_path("IU.ANMO.00.BHZ", date(2024, 3, 14)))
    '2024/IU/ANMO/BHZ.D/IU.ANMO.00.BHZ.D.2024.074'
    """
    network, station, _, channel = channel_id.split(".")
    return PurePosixPath(f"{day:%Y}", network, station, f"{channel}.D", f"{channel_id}.D.{day:%Y.%j}")
