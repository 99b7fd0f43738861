"""A small run with an array and faults, and what its topics must hold."""

import io
from collections import defaultdict

import numpy as np
import obspy
import yaml

from seistwin import Twin
from seistwin.core.times import format_time
from tests.cluster.stack import seconds, until
from tests.server.running import START, START_S

_PLACES = [(35.4, -106.5), (34.6, -106.3), (35.3, -105.5), (34.5, -105.6), (35.0, -106.8), (35.7, -106.0)]
_RING = [(0, 0), (0.012, 0), (-0.006, 0.012), (-0.006, -0.012), (0.004, 0.02)]


def at(after_s):
    return format_time(START_S + after_s)


def quake(after_s, magnitude=3.0, latitude=35.0, longitude=-106.0):
    place = {"latitude": latitude, "longitude": longitude, "depth_km": 8}
    return {"time": after_s and at(after_s), "magnitude": magnitude, **place}


def scenario(event_times_s):
    stations = [
        {"network": "XX", "station": f"S{n}", "latitude": latitude, "longitude": longitude}
        for n, (latitude, longitude) in enumerate(_PLACES)
    ]
    element = {"network": "XX", "array": "RING", "channels": ["SHZ"]}
    stations += [
        element | {"station": f"R{n}", "latitude": 34.9 + north, "longitude": -105.3 + east}
        for n, (north, east) in enumerate(_RING)
    ]
    faults = [
        {"type": "gap", "channels": "XX.S0.*.BHN", "start": at(101.3), "duration": 40},
        {"type": "duplicates", "channels": "XX.S1", "start": at(50), "duration": 300},
        {"type": "out_of_order", "channels": "XX.R1", "start": at(50), "duration": 900},
        {"type": "latency", "channels": "XX.S2", "start": at(200), "duration": 300, "latency": 45},
        {"type": "outage", "channels": "XX.S3", "start": at(150), "duration": 420},
    ]
    events = [
        quake(each, 2.6 + n % 4 * 0.3, 34.8 + n % 3 * 0.2, -106.2 + n % 5 * 0.1)
        for n, each in enumerate(event_times_s)
    ]
    return {"start": START, "noise": {"level": 0.3}, "network": stations, "events": events, "faults": faults}


def without_repeats(messages, header):
    """As the docs tell a consumer to: drop what is not above the last number of its key, or topic."""
    last, kept = defaultdict(lambda: -1), []
    for each in messages:
        key, number = each.key() if header == "sequence" else None, int(dict(each.headers())[header])
        if number > last[key]:
            last[key] = number
            kept.append(each)
    return kept


def check_records(stack, server, prefix="seistwin"):
    """Read by ObsPy, they are every sample of the simulator's up to the paused now. Returns the repeats."""
    until(lambda: not any(each.metric("stage_lag_seconds") for each in stack.alive()), "all is sent")
    messages = stack.messages("records", prefix)
    kept, end_s = without_repeats(messages, "sequence"), server.now_s() // 10 * 10
    assert len({(each.key(), each.value(), dict(each.headers())["sequence"]) for each in messages}) == len(
        kept
    )
    assert all(each.value()[8:13].strip() == each.key()[3:] for each in kept)
    assert len({each.partition() for each in kept if each.key().startswith(b"XX.R")}) == 1
    # Only the scenario's own duplicates are left, which have numbers of their own.
    distinct = list(dict.fromkeys(each.value() for each in kept))
    assert len(kept) - len(distinct) == 3 * 300 / 2.5 / 5
    window = obspy.UTCDateTime(START_S), obspy.UTCDateTime(end_s - 0.01)
    got = obspy.read(io.BytesIO(b"".join(distinct)), "MSEED").merge(-1).trim(*window, nearest_sample=False)
    twin = Twin(yaml.safe_load(server.http.get("/api/scenario").text))
    wanted = twin.get_waveforms("*", "*", "*", "*", *window).trim(*window, nearest_sample=False)
    assert len(got) == len(wanted) > 6 * 3 + 5
    for one, other in zip(got.sort(), wanted.sort(), strict=True):
        assert (one.id, one.stats.starttime) == (other.id, other.stats.starttime)
        np.testing.assert_array_equal(one.data, other.data)
    return len(messages) - len(kept)


def check_documents(stack, server, prefix="seistwin"):
    """The JSON topics of a paused and settled run say what REST does."""
    bulletin = {each["id"]: each for each in server.listed("/api/bulletin")}

    def latest_revisions():
        latest = {each["id"]: each for each in stack.documents("bulletin", prefix)}
        return {name: each for name, each in latest.items() if "retracted" not in each}

    until(lambda: latest_revisions() == bulletin, "the topic has the bulletin", 30)
    ids = sorted(each["id"] for each in server.listed("/api/signal-detections"))

    def told_ids():
        kept = without_repeats(stack.messages("detections", prefix), "position")
        return sorted(yaml.safe_load(each.value())["id"] for each in kept)

    until(lambda: told_ids() == ids, "the topic has each pick once", 30)
    truth = {each["id"]: each for each in stack.documents("truth", prefix)}
    assert truth == {each["id"]: each for each in server.listed("/api/events", start=START)}
    reports = {
        (e["time"], e["status"]) for e in stack.documents("health", prefix) if e["station_id"] == "XX.S3"
    }
    statuses = [status for _, status in sorted(reports)]
    assert statuses[:3] == ["GREEN", "YELLOW", "RED"] and seconds(min(reports)[0]) == START_S
