"""One SeedLink client follows a whole network in real time, through an M7.5.

Run with `python -m benchmarks.scale [STATIONS [SPAN_S [EVENT_AT_S [FLAG ...]]]]`. The server has its
defaults, with background events and the pipeline. The earthquake is injected so long after the client
connects. It exits with 1 if a record is missing, the feed is not in step at the end, or it takes 2 GB.
"""

import socket
import sys
import tempfile
import time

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
    """The server's processor seconds, those of its pipeline, and the bytes that each holds."""
    main = psutil.Process(server.process.pid)
    others = main.children(recursive=True)
    times_s = [sum(each.cpu_times()[:2]) for each in (main, *others)]
    sizes = [each.memory_info().rss for each in (main, *others)]
    return np.array([times_s[0], sum(times_s[1:]), sizes[0], sum(sizes[1:])])


def main(stations=STATIONS, span_s="300", event_at_s="60", *flags):
    flags = "--start", START, "--stations", stations, *flags
    with tempfile.TemporaryDirectory() as folder, Server(folder, "global", *flags, pipeline=True) as server:
        station_count = len(
            {each["id"].partition(".")[2] for each in server.http.get("/api/stations").json()}
        )
        start_s, began_s = server.now_s(), time.monotonic()
        follower, is_injected, lags_s = Follower(server.seedlink_port, start_s), False, []
        first = before = usage(server)
        most_bytes, due_s = 0, 1
        print("    s  median lag  worst lag  server cores  pipeline cores  server MB  pipeline MB")
        while due_s <= float(span_s):
            follower.read()
            if (passed_s := time.monotonic() - began_s) < due_s:
                continue
            if passed_s >= float(event_at_s) and not is_injected:
                is_injected = server.http.post("/api/events", json=EARTHQUAKE).raise_for_status()
            used, lags = usage(server), follower.lags_s(start_s + passed_s, station_count)
            lags_s.append((np.median(lags), lags.max()))
            most_bytes = max(most_bytes, used[2:].sum())
            if due_s % REPORTED_EVERY_S == 0:
                cores, before, recent_s = (used - before) / REPORTED_EVERY_S, used, lags_s[-REPORTED_EVERY_S:]
                median_s, worst_s = np.median(recent_s, axis=0)[0], np.max(recent_s)
                row = f"{due_s:5} {median_s:11.1f} {worst_s:10.1f} {cores[0]:13.2f} {cores[1]:15.2f}"
                print(f"{row} {used[2] / 1e6:10.0f} {used[3] / 1e6:12.0f}", flush=True)
            due_s += 1
        follower.connection.close()
    server_s, pipeline_s, *_ = used - first
    late = np.flatnonzero(np.max(lags_s, axis=1) >= MOST_LAG_S)
    in_step_s = late[-1] + 1 if len(late) else 0
    print(
        f"{follower.samples / len(lags_s):,.0f} samples a second of {len(follower.last):,} stations, "
        f"{follower.skipped} records missing; the lag peaks at {np.max(lags_s):.0f} s, and is in step from "
        f"{in_step_s} s; processor {server_s:.0f} s and the pipeline's {pipeline_s:.0f} s; "
        f"at most {most_bytes / 1e6:,.0f} MB"
    )
    is_in_step = in_step_s <= len(lags_s) - REPORTED_EVERY_S
    return 0 if is_in_step and not follower.skipped and most_bytes < MOST_BYTES else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
