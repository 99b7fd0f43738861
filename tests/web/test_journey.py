"""An analyst's session from end to end, with the real pipeline and a restart of the server."""

import math
import re
import time
from contextlib import contextmanager

import pytest
from obspy.geodetics import gps2dist_azimuth
from playwright.sync_api import expect

from tests.server.running import START, Server

ARRAY = (35.4, -105.5)
SINGLES = [(35, -105.9), (35.5, -106), (34.5, -106), (34.8, -105.4), (34.8, -106.6), (35.4, -106.5)]
ELEMENTS = [(ARRAY[0] + math.cos(n) * n / 900, ARRAY[1] + math.sin(n) * n / 700) for n in range(0, 14, 2)]
SCENARIO = {
    "start": START,
    "seismicity": {"rate_per_hour": 0},
    "network": [
        {"network": "XX", "station": f"{letter}{n}", "latitude": latitude, "longitude": longitude, **more}
        for letter, places, more in [
            ("S", SINGLES, {}),
            ("R", ELEMENTS, {"array": "RING", "channels": ["SHZ"]}),
        ]
        for n, (latitude, longitude) in enumerate(places)
    ],
}
SPEED = 60
QUAKE = {"latitude": 34.9, "longitude": -106.2, "depth_km": 8, "magnitude": 3.2}


def set_clock(server, **change):
    server.http.patch("/api/clock", json=change).raise_for_status()


def wait_until(is_so):
    deadline_s = time.monotonic() + 120
    while not is_so():
        assert time.monotonic() < deadline_s
        time.sleep(0.2)


def inject_and_await(server, event):
    id = server.http.post("/api/events", json=event).raise_for_status().json()["id"]
    wait_until(lambda: id in [each["event_id"] for each in server.http.get("/api/score").json()["matches"]])


def stage_an_event(page):
    page.get_by_role("link", name="Stage", exact=True).click()
    expect(page.get_by_role("button", name="Inject event")).to_be_enabled()
    page.get_by_role("application").click()
    expect(page.get_by_label("Latitude")).not_to_be_empty()
    page.get_by_label("Magnitude").fill("3.5")
    page.get_by_role("button", name="Inject event").click()
    expect(page.get_by_text("Injected at")).to_be_visible()


def direction(page, name):
    row = page.get_by_role("row", name=re.compile(f"^{name} "))
    expect(row).to_contain_text("±")
    cells = row.get_by_role("cell").all_inner_texts()
    return float(cells[0]), float(cells[2])


def stored(measures):
    return pytest.approx((measures["azimuth"]["value"], measures["slowness"]["value"]), abs=0.051)


def review_the_arrays_p(page, server):
    [truth] = server.http.get("/api/events").json()
    page.get_by_role("button", name=re.compile("^RING P")).first.click()
    automatic = direction(page, "Automatic")
    _, true_deg, _ = gps2dist_azimuth(*ARRAY, truth["latitude"], truth["longitude"])
    assert direction(page, "Peak")[0] == pytest.approx(true_deg, abs=10)

    spectrum = page.get_by_role("application")
    box, peak = spectrum.bounding_box(), spectrum.locator(".fk-peak").bounding_box()
    x, y = (peak[at] + peak[span] / 2 - box[at] for at, span in (("x", "width"), ("y", "height")))
    spectrum.click(position={"x": x + 5, "y": y + 5})  # across the ray, and near enough to be believed
    picked = direction(page, "Pick")
    assert abs(picked[0] - automatic[0]) > 1
    page.get_by_role("button", name="Accept").click()
    expect(page.get_by_text(re.compile(r"Accepted. The event moved [\d.]+ km"))).to_be_visible()

    page.reload()
    assert (direction(page, "Reviewed"), direction(page, "Automatic")) == (picked, automatic)
    [detection] = [each for each in server.http.get("/api/signal-detections").json() if "review" in each]
    assert (picked, automatic) == (stored(detection["review"]), stored(detection["featureMeasures"]))
    event = server.http.get(f"/api/bulletin/{detection['associatedEventId']}").json()
    assert event["location"]["latitude"] != event["automatic"]["location"]["latitude"]
    page.get_by_role("link", name="Open the event").click()
    origins = page.get_by_role("region", name="Origins").get_by_role("rowheader")
    expect(origins).to_have_text(["True", "Reviewed", "Automatic"])


@contextmanager
def asleep(page):
    """Its scripts are halted, so that it cannot come back before it has missed something."""
    session, halts = page.context.new_cdp_session(page), []
    session.on("Debugger.paused", lambda halt: halts.append(halt))
    session.send("Debugger.enable")
    session.send("Debugger.pause")
    while not halts:
        session.send("Debugger.enable")  # news is only heard during a call
    yield
    session.send("Debugger.disable")


def expect_the_servers_lists(page, server):
    """A row for each true event and for each unmatched one of the bulletin, newest first."""
    events, bulletin, score = (
        server.http.get(f"/api/{each}").json() for each in ("events", "bulletin", "score")
    )
    matched = {id for each in score["matches"] for id in (each["event_id"], each["bulletin_id"])}
    rows = [(each["timestamp"], "Found" * (each["id"] in matched)) for each in events]
    rows += [(each["originTime"], "") for each in bulletin if each["id"] not in matched]
    patterns = [re.compile(f"^{when[11:19]}.*{verdict}$") for when, verdict in sorted(rows, reverse=True)]
    expect(page.get_by_role("grid").get_by_role("row")).to_have_text([re.compile("^Time"), *patterns])
    return len(events), len(bulletin)


def test_an_event_is_staged_found_and_reviewed_and_the_page_outlives_a_restart(page, tmp_path):
    with Server(tmp_path, SCENARIO, pipeline=True) as server:
        page.goto(server.url)
        expect(page.get_by_text("No events in the last")).to_be_visible()
        server.http.get("/api/score")  # it waits for the pipeline
        stage_an_event(page)
        set_clock(server, speed=SPEED)
        page.get_by_role("link", name="Overview").click()
        page.get_by_role("grid").get_by_role("row", name=re.compile("Mw 3.5.*Found")).click()
        page.get_by_role("link", name="Open event").click()
        expect(page.get_by_label(re.compile(r"traces by distance, with \d\d true"))).to_be_visible()
        set_clock(server, paused=True)
        page.get_by_role("link", name="Open its FKs").click()
        review_the_arrays_p(page, server)
        page.get_by_role("link", name="Overview").click()
        assert expect_the_servers_lists(page, server) == (1, 1)

        with asleep(page):  # or a request might be cut short instead of refused
            assert page.problems == []
            server.stop()
        expect(page.get_by_role("alert")).to_contain_text("Reconnecting")
        page.get_by_role("link", name="Health").click()
        expect(page.get_by_text("This view opens when the server is back")).to_be_visible()
        with asleep(page):
            server.start()
            server.http.get("/api/score")
            set_clock(server, paused=False)
            inject_and_await(server, QUAKE)
        page.problems[:] = [each for each in page.problems if "ERR_CONNECTION_REFUSED" not in each]
        expect(page.get_by_text("Every station is GREEN")).to_be_visible()
        page.get_by_role("link", name="Overview").click()
        expect(page.get_by_role("alert")).to_have_count(0)
        inject_and_await(server, QUAKE | {"latitude": 35.2, "magnitude": 3.8})
        set_clock(server, paused=True)
        assert expect_the_servers_lists(page, server) == (3, 3)
        page.close()
