"""The score of the real pipeline, as the page shows it."""

import pytest
from playwright.sync_api import expect

from seistwin.core.times import format_time
from tests.server.running import START, START_S, Server

pytestmark = pytest.mark.long

STATIONS = [
    {"network": "XX", "station": f"S{n}", "latitude": 35 + north, "longitude": -106 + east}
    for n, (north, east) in enumerate([(0, 0.1), (0.5, 0), (-0.5, 0), (0.2, 0.6), (-0.2, -0.6), (0.4, -0.5)])
]
EVENT = {"latitude": 35.1, "longitude": -106.1, "depth_km": 8, "magnitude": 3.5}
# Clocks that are all late hide the second event, and make a false one a minute after it.
LATE = {"type": "clock_offset", "channels": "*", "start": format_time(START_S - 900), "offset_s": 60}
SCENARIO = {
    "start": START,
    "network": STATIONS,
    "events": [
        EVENT | {"id": "found", "time": format_time(START_S - 1500)},
        EVENT | {"id": "missed", "time": format_time(START_S - 500), "magnitude": 3.8},
    ],
    "faults": [LATE],
}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("score"), SCENARIO, pipeline=True) as running:
        yield running


def test_the_overview_waits_for_the_bulletin_and_then_gives_each_verdict(page, server):
    page.goto(server.url)
    expect(page.get_by_text("Its first bulletin takes")).to_be_visible()
    page.wait_for_url("**event=*", timeout=180_000)
    rows = page.get_by_role("grid").get_by_role("row")
    expect(rows).to_contain_text(["Pipeline", "False", "Missed", "Found"])
    expect(page.get_by_role("link", name="Open FK")).to_be_visible()


def test_found_missed_and_false_events_beyond_the_horizon_each_open(page, server):
    page.goto(f"{server.url}/#/overview?span=600")
    expect(page.get_by_role("grid")).to_have_attribute("aria-rowcount", "3", timeout=180_000)
    page.get_by_role("link", name="Score").click()
    score = server.http.get("/api/score").json()
    expect(page.get_by_role("figure", name="Recall")).to_contain_text("50 %1 of 2 visible")
    expect(page.get_by_role("figure", name="Precision")).to_contain_text("50 %1 of 2 reported")
    for name, id in {"Found": "found", "Missed": "missed", "False": score["false_alarms"][0]}.items():
        page.get_by_role("button", name=f"{name} 1").click()
        grid = page.get_by_role("grid", name="Scored events")
        expect(grid).to_have_attribute("aria-rowcount", "2")
        grid.get_by_role("gridcell", name=name).click()
        page.wait_for_url(f"**/events/{id}")
        page.go_back()


def test_an_undefined_figure_has_its_reason(page, tmp_path):
    with Server(tmp_path, {"start": START, "network": STATIONS[:1]}, pipeline=True) as quiet:
        page.goto(f"{quiet.url}/#/score")
        figure = page.get_by_role("figure", name="Precision")
        expect(figure).to_contain_text("Not defined: the bulletin has no events", timeout=180_000)
        page.close()
