"""One SeedLink client follows a whole network in real time, through an M7.5.

Run with `python -m benchmarks.scale [STATIONS [SPAN_S [FLAG ...]]]`. The server has its defaults, with
background events and the pipeline. Once the feed has caught up, the earthquake is injected and the span
begins. It exits with 1 if a record is missing, the processes take 2 GB, or the feed or the pipeline is ever
out of step after the span's first minute. In that minute the nearest stations are all rendered anew.
"""

import re
import socket
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import numpy as np
import psutil

from tests.server.running import START, Server

_FIELDS = {  # of a SeedLink 3 packet
    "sequence": ("S6", 2),
    "station": ("S5", 16),
    "hour": ("u1", 32),
    "minute": ("u1", 33),
    "second": ("u1", 34),
    "tenth_ms": (">u2", 36),
    "count": (">u2", 38),
    "rate_hz": (">i2", 40),
}
_FORMATS, _OFFSETS = zip(*_FIELDS.values(), strict=True)
PACKET = np.dtype({"names": list(_FIELDS), "formats": _FORMATS, "offsets": _OFFSETS, "itemsize": 520})
EARTHQUAKE = {"latitude": 36.5, "longitude": 70.8, "depth_km": 25, "magnitude": 7.5}
REPORTED_EVERY_S, MOST_LAG_S, MOST_BYTES = 30, 7.5, 2e9
LONGEST_CATCH_UP_S, SETTLING_S = 600, 60
PIPELINE_LAG = re.compile(r"^seistwin_pipeline_lag_seconds (.+)", re.MULTILINE)
# Many array elements have one channel, so it takes this many stations to have 42,000.
STATIONS = "14300"


class Follower:
    """Checks each station's numbers, and keeps the time at which its next record is whole."""

    def __init__(self, port, start_s):
        self.connection = socket.create_connection(("127.0.0.1", port))
        self.connection.sendall(b"DATA\r")
        self.connection.settimeout(0.5)
        self.rest, self.start_s, self.last, self.skipped, self.samples = b"", start_s, {}, 0, 0

    def read(self):
        try:
            data = self.rest + self.connection.recv(1 << 22)
        except TimeoutError:
            return
        packets = np.frombuffer(data, PACKET, len(data) // PACKET.itemsize)
        self.rest = data[packets.nbytes :]
        starts_s = 3600.0 * packets["hour"] + 60.0 * packets["minute"] + packets["second"]
        dues_s = starts_s + packets["tenth_ms"] / 1e4 + 2 * packets["count"] / packets["rate_hz"]
        self.samples += int(packets["count"].sum())
        columns = packets["station"].tolist(), packets["sequence"].tolist(), dues_s.tolist()
        for name, text, due_s in zip(*columns, strict=True):
            sequence = int(text, 16)
            self.skipped += name in self.last and (sequence - self.last[name][0]) % 2**24 != 1
            self.last[name] = sequence, due_s

    def lags_s(self, now_s, station_count):
        """For how long each station's next record has been overdue."""
        dues_s = [due_s for _, due_s in self.last.values()]
        dues_s += [self.start_s % 86400] * (station_count - len(dues_s))
        return np.maximum(now_s % 86400 - np.array(dues_s), 0)


def usage(server):
    """The server's processor seconds, those of its children, and the bytes that each holds."""
    main = psutil.Process(server.process.pid)
    others = main.children(recursive=True)
    times_s = [sum(each.cpu_times()[:2]) for each in (main, *others)]
    sizes = [each.memory_info().rss for each in (main, *others)]
    return np.array([times_s[0], sum(times_s[1:]), sizes[0], sum(sizes[1:])])


def seconds_of_following(server):
    """Each second: the stations' median and worst lag, the pipeline's, the `usage`, and the follower."""
    station_count = len({each["id"].partition(".")[2] for each in server.http.get("/api/stations").json()})
    start_s, began_s = server.now_s(), time.monotonic()
    follower, pipeline_lag_s = Follower(server.seedlink_port, start_s), np.nan
    with follower.connection, ThreadPoolExecutor(1) as asker:
        asked = asker.submit(server.http.get, "/metrics")
        for due_s in count(1):
            while (passed_s := time.monotonic() - began_s) < due_s:
                follower.read()
            if asked.done():
                pipeline_lag_s = float(PIPELINE_LAG.search(asked.result().text)[1])
                asked = asker.submit(server.http.get, "/metrics")
            lags_s = follower.lags_s(start_s + passed_s, station_count)
            yield [np.median(lags_s), lags_s.max(), pipeline_lag_s, *usage(server)], follower


def report(rows):
    recent = np.array(rows[-REPORTED_EVERY_S - 1 :])
    cores, held_mb = (recent[-1, 3:5] - recent[0, 3:5]) / (len(recent) - 1), recent[-1, 5:] / 1e6
    lags = f"{np.median(recent[:, 0]):7.1f} {recent[:, 1].max():6.1f} {recent[:, 2].max():9.1f}"
    print(
        f"{len(rows):5} {lags} {cores[0]:7.2f} {cores[1]:9.2f} {held_mb[0]:7.0f} {held_mb[1]:9.0f}",
        flush=True,
    )


def main(stations=STATIONS, span_s="300", *flags):
    flags, rows, first = ("--start", START, "--stations", stations, *flags), [], None
    print("       Lag, s                   Cores             MB")
    print("    s  median  worst  pipeline  server  children  server  children")
    with tempfile.TemporaryDirectory() as folder, Server(folder, "global", *flags, pipeline=True) as server:
        for row, follower in seconds_of_following(server):
            rows.append(row)
            if len(rows) % REPORTED_EVERY_S == 0:
                report(rows)
            if first is None and len(rows) > MOST_LAG_S and np.max(row[:3]) < MOST_LAG_S / 2:
                first, samples_before = len(rows), follower.samples
                print(f"In step after {first} s. The earthquake is injected.", flush=True)
                server.http.post("/api/events", json=EARTHQUAKE).raise_for_status()
            if len(rows) >= (first + int(span_s) if first else LONGEST_CATCH_UP_S):
                break
    if first is None:
        print("It never caught up.")
        return 1
    span, most_bytes = np.array(rows[first - 1 :]), max(sum(each[5:]) for each in rows)
    server_s, children_s = span[-1, 3:5] - span[0, 3:5]
    print(
        f"In the span: {(follower.samples - samples_before) / int(span_s):,.0f} samples a second of "
        f"{len(follower.last):,} stations; median lag {np.median(span[:, 0]):.1f} s, worst "
        f"{span[:, 1].max():.1f} s, or {span[SETTLING_S:, 1].max():.1f} s after the first minute; "
        f"processor {server_s:.0f} s and its children's {children_s:.0f} s.\n"
        f"In all: {follower.skipped} records missing; at most {most_bytes / 1e6:,.0f} MB."
    )
    is_in_step = span[SETTLING_S:, :3].max() < MOST_LAG_S
    return 0 if is_in_step and not follower.skipped and most_bytes < MOST_BYTES else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
