"""The Event view. The pipeline is off, so the test gives the page the score that pairs the stored events."""

import json
import re

import pytest
from playwright.sync_api import expect

from seistwin.core.times import format_time
from tests.server.running import START, START_S

SCORE = {
    "start": format_time(START_S - 9000),
    "end": START,
    "missing": {},
    "matches": [{"event_id": "quake", "bulletin_id": "EVENT-FOUND", "error_km": 5}],
    "missed": ["old"],
    "false_alarms": ["EVENT-FALSE"],
}


@pytest.fixture
def opened(page, local_run):
    page.route("**/api/score", lambda route: route.fulfill(json=SCORE))
    return lambda path: page.goto(f"{local_run.url}/#/{path}")


def section(page):
    return page.get_by_label(re.compile("traces by distance"))


def test_a_found_event_is_shown_against_its_truth(page, opened):
    opened("events")
    expect(page).to_have_url(re.compile("#/events/quake$"))
    located = page.get_by_role("row", name="Located")
    expect(located).to_contain_text("5.0 km, +0.5 s")
    expect(located).to_contain_text("truth inside")
    expect(page.get_by_role("link", name="Open its FKs")).to_have_attribute("href", "#/fk/EVENT-FOUND")

    table = page.get_by_role("grid")
    expect(table.get_by_role("row", name="XX.R3")).to_contain_text("23:56:19.5 Pg−0.25")  # noqa: RUF001
    table.get_by_role("button", name="Distance km").click()
    expect(table.get_by_role("row").nth(1)).to_contain_text("YY.LATE")
    expect(section(page)).to_have_accessible_name(re.compile("^5 traces"))
    table.get_by_role("row", name="XX.R3").click()
    expect(section(page)).to_have_accessible_name(re.compile("^6 traces"))

    page.get_by_label("Layout").select_option("P")
    expect(page.get_by_text("Drag to zoom")).to_be_visible()
    with page.expect_response(re.compile("align=P.*start_s=")) as zoomed:
        section(page).press("+")
    assert zoomed.value.json()["end_s"] - zoomed.value.json()["start_s"] < 15


def test_events_with_no_counterpart_say_why(page, opened):
    opened("events/EVENT-FALSE")
    expect(page.get_by_text("FALSE ALARM")).to_be_visible()
    expect(page.get_by_role("grid").get_by_role("link")).to_have_text(["XX.TURN"])
    expect(section(page)).to_have_accessible_name(re.compile("with 0 true arrivals"))
    opened("events/old")  # beyond the horizon
    expect(page.get_by_text("MISSED")).to_be_visible()
    expect(section(page)).to_have_accessible_name(re.compile("with [1-9][0-9]* true arrivals"))
    opened("events/none")
    expect(page.get_by_text("There is no such event")).to_be_visible()
    assert "404" in page.problems.pop()


def test_a_revision_and_a_retraction_show_at_once(page, opened, local_run):
    sockets = []
    page.route_web_socket("**/ws?*", lambda socket: sockets.append(socket))
    opened("events/EVENT-FOUND")
    expect(page.get_by_role("row", name="Located")).to_contain_text("truth inside")
    event = local_run.http.get("/api/bulletin/EVENT-FOUND").json()
    moved = event["location"] | {"latitude": 35.03, "longitude": -106}  # across the minor axis of 2 km
    revised = event | {"revision": 2, "status": "REVIEWED", "location": moved, "automatic": event}
    sockets[0].send(json.dumps({"type": "bulletin", "data": revised}))
    expect(page.get_by_role("row", name="Reviewed")).to_contain_text(re.compile("3.3 km.*truth outside"))
    expect(page.get_by_role("row", name="Automatic")).to_contain_text("5.0 km")
    sockets[0].send(json.dumps({"type": "bulletin", "data": {"id": "EVENT-FOUND", "retracted": True}}))
    expect(page.get_by_text("The pipeline has retracted this event")).to_be_visible()
