"""One SeedLink client follows a whole network in real time, through an M7.5.

Run with `python -m benchmarks.scale [STATIONS [SPAN_S [EVENT_AT_S [FLAG ...]]]]`. The server has its
defaults: background events, and the pipeline on 300 stations. The earthquake is injected so long after the
client connects. It exits with 1 if a record is missing, the lag grows, or the processes hold 2 GB.
"""

import socket
import sys
import tempfile
import time

import numpy as np
import psutil

from tests.server.running import START, Server

PACKET = np.dtype(
    {
        "names": ["sequence", "station", "second", "minute", "hour", "tenth_ms", "count"],
        "formats": ["S6", "S5", "u1", "u1", "u1", ">u2", ">u2"],
        "offsets": [2, 16, 34, 33, 32, 36, 38],
        "itemsize": 520,
    }
)
EARTHQUAKE = {"latitude": 36.5, "longitude": 70.8, "depth_km": 25, "magnitude": 7.5}
RECORD_S, REPORTED_EVERY_S, MOST_BYTES = 2.5, 30, 2e9


class Follower:
    """Checks each station's numbers, and keeps the time that its samples have reached."""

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
        ends_s = 3600.0 * packets["hour"] + 60.0 * packets["minute"] + packets["second"]
        ends_s += packets["tenth_ms"] / 1e4 + RECORD_S
        self.samples += int(packets["count"].sum())
        columns = packets["station"].tolist(), packets["sequence"].tolist(), ends_s.tolist()
        for name, text, end_s in zip(*columns, strict=True):
            sequence = int(text, 16)
            self.skipped += name in self.last and (sequence - self.last[name][0]) % 2**24 != 1
            self.last[name] = sequence, end_s

    def lags_s(self, now_s, station_count):
        """Of each station's newest sample. In step, it is up to a record's length."""
        reached_s = [end_s for _, end_s in self.last.values()]
        return now_s % 86400 - np.array(reached_s + [self.start_s % 86400] * (station_count - len(reached_s)))


def usage(server):
    """The server's processor seconds, those of its pipeline, and the bytes that they all hold."""
    main = psutil.Process(server.process.pid)
    others = main.children(recursive=True)
    times_s = [sum(each.cpu_times()[:2]) for each in (main, *others)]
    return np.array([times_s[0], sum(times_s[1:]), sum(each.memory_info().rss for each in (main, *others))])


def main(stations="14000", span_s="300", event_at_s="60", *flags):
    flags = "--start", START, "--stations", stations, *flags
    with tempfile.TemporaryDirectory() as folder, Server(folder, "global", *flags, pipeline=True) as server:
        station_count = len(
            {each["id"].partition(".")[2] for each in server.http.get("/api/stations").json()}
        )
        start_s, began_s = server.now_s(), time.monotonic()
        follower, is_injected, lags_s = Follower(server.seedlink_port, start_s), False, []
        first = before = usage(server)
        most_bytes, due_s = 0, 1
        print("    s  median lag  worst lag  server cores  pipeline cores     MB")
        while due_s <= float(span_s):
            follower.read()
            if (passed_s := time.monotonic() - began_s) < due_s:
                continue
            if passed_s >= float(event_at_s) and not is_injected:
                is_injected = server.http.post("/api/events", json=EARTHQUAKE).raise_for_status()
            used, lags = usage(server), follower.lags_s(start_s + passed_s, station_count)
            lags_s.append((np.median(lags), lags.max()))
            most_bytes = max(most_bytes, used[2])
            if due_s % REPORTED_EVERY_S == 0:
                cores, before, recent_s = (used - before) / REPORTED_EVERY_S, used, lags_s[-REPORTED_EVERY_S:]
                median_s, worst_s = np.median(recent_s, axis=0)[0], np.max(recent_s)
                row = f"{due_s:5} {median_s:11.1f} {worst_s:10.1f} {cores[0]:13.2f} {cores[1]:15.2f}"
                print(f"{row} {used[2] / 1e6:6.0f}", flush=True)
            due_s += 1
        follower.connection.close()
    server_s, pipeline_s, _ = used - first
    print(
        f"{follower.samples:,} samples of {len(follower.last):,} station codes, {follower.skipped} records "
        f"missing; processor {server_s:.0f} s and the pipeline's {pipeline_s:.0f} s; "
        f"at most {most_bytes / 1e6:,.0f} MB"
    )
    is_in_step = np.max(lags_s[-REPORTED_EVERY_S:]) < 4 * RECORD_S
    return 0 if is_in_step and not follower.skipped and most_bytes < MOST_BYTES else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
