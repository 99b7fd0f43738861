"""The overview, on a local network that lies across the date line."""

import re

import numpy as np
import pytest
from obspy.geodetics import degrees2kilometers
from obspy.taup import TauPyModel
from playwright.sync_api import expect

from seistwin.core.times import format_time
from tests.server.running import START, START_S, Server
from tests.web.browser import watched_page

MARKUP = "<img src=x onerror=alert(1)>"
CORNERS = {"NW": (-16, 179), "NE": (-16, -179), "SW": (-18, 179), "SE": (-18, -179)}
STATIONS = [
    {"network": "XX", "station": code, "latitude": latitude, "longitude": longitude, "name": MARKUP}
    for code, (latitude, longitude) in CORNERS.items()
]
MAIN = {"id": "main", "latitude": -17, "longitude": 180, "depth_km": 10, "magnitude": 5}
SMALL = {"latitude": -16.5, "longitude": 179.5, "type": "mine_blast"}
EVENTS = [
    MAIN | {"time": format_time(START_S - 12)},
    SMALL | {"id": "old", "time": format_time(START_S - 7200), "magnitude": 3},
    *(
        SMALL | {"id": f"small-{n}", "time": format_time(START_S - 60 * n), "magnitude": 1 + n / 25}
        for n in range(1, 51)
    ),
]
# The box round the pixels of one of the theme's colours, in the top layer.
INK_BOX = """(canvas, name) => {
    const hex = getComputedStyle(canvas).getPropertyValue(name).trim();
    const wanted = [1, 3, 5].map(at => parseInt(hex.slice(at, at + 2), 16));
    const { data, width } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const xs = [], ys = [];
    for (let n = 0; n < data.length; n += 4)
        if (data[n + 3] > 200 && wanted.every((level, k) => Math.abs(data[n + k] - level) < 4)) {
            xs.push((n / 4) % width);
            ys.push(Math.floor(n / 4 / width));
        }
    return xs.length ? [xs, ys] : null;
}"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    scenario = {"start": START, "network": STATIONS, "events": EVENTS}
    with Server(tmp_path_factory.mktemp("overview"), scenario, "--speed", 0.001) as running:
        running.http.patch("/api/clock", json={"paused": True}).raise_for_status()
        yield running


def opened(page, server):
    page.goto(server.url)
    page.wait_for_url("**event=main")
    expect(page.get_by_role("button", name="Replay")).to_be_visible()
    return page.get_by_role("application")


def place_under(page, surface, x, y):
    """As the map tells it to the user."""
    surface.hover(position={"x": x, "y": y})
    south, degrees, side = re.fullmatch(
        r"(.*)°S (.*)°([EW])", page.locator(".map-place").inner_text()
    ).groups()
    return -float(south), float(degrees) if side == "E" else 360 - float(degrees)


def middle_of(surface):
    box = surface.bounding_box()
    return box["width"] / 2, box["height"] / 2


def test_the_map_fits_the_network_and_draws_p_where_taup_has_it(page, server):
    surface = opened(page, server)
    x, y = middle_of(surface)
    assert place_under(page, surface, x, y) == pytest.approx((-17, 180), abs=0.02)
    px_per_deg = 100 / (place_under(page, surface, x, y - 100)[0] + 17)
    assert 0.7 * y < px_per_deg < y

    top = surface.locator("canvas").last.element_handle()
    xs, ys = page.wait_for_function(f"top => ({INK_BOX})(top, '--p-wave')", arg=top).json_value()
    radius_deg = np.median(np.hypot(np.array(xs) - x, np.array(ys) - y)) / px_per_deg
    assert degrees2kilometers(radius_deg) > 50
    first = TauPyModel("iasp91").get_travel_times(10, radius_deg, ["p", "P"])[0]
    assert first.time == pytest.approx(12, abs=0.3)  # two pixels

    page.get_by_role("slider").press("Home")
    page.wait_for_function(f"top => !({INK_BOX})(top, '--p-wave')", arg=top)

    surface.hover(position={"x": x + 0.961 * px_per_deg, "y": y - px_per_deg})
    expect(page.get_by_role("tooltip")).to_contain_text(f"XX.NE GREEN{MARKUP}")
    surface.press("ArrowRight")
    assert place_under(page, surface, x + 1, y)[1] > 180.2
    surface.press("0")
    surface.click(position={"x": x - 0.479 * px_per_deg, "y": y - 0.5 * px_per_deg})
    page.wait_for_url("**event=small-*")


def test_the_list_sorts_filters_and_works_by_keys(page, server):
    opened(page, server)
    grid, charts = page.get_by_role("grid"), page.get_by_role("region", name="Magnitudes").get_by_role("img")
    expect(grid).to_have_attribute("aria-rowcount", "52")
    assert grid.get_by_role("row").count() < 45
    grid.press("End")
    page.wait_for_url("**event=small-50")
    expect(grid.get_by_role("row", selected=True)).to_be_in_viewport(ratio=0.9)
    grid.get_by_role("button", name="Size").click()
    grid.press("Home")
    expect(page.get_by_role("region", name="Selected event")).to_contain_text("Earthquake, Mw 5.0")

    page.get_by_role("button", name="Mine blast").click()
    page.get_by_label("Least magnitude").fill("2.5")
    page.get_by_label("Period").select_option("21600")
    page.reload()
    expect(grid).to_have_attribute(
        "aria-rowcount", "16"
    )  # the heading, small-37 to small-50, and the old one
    expect(charts).to_have_accessible_name(re.compile("2.5 to 3.0: 12 true.*3.0 to 3.5: 2 true"))
    page.get_by_label("Search the events").fill("tremor")
    expect(page.get_by_text("No event passes the filters")).to_be_visible()

    page.get_by_role("link", name="Score").click()
    expect(page.get_by_text("The pipeline is off, so there is nothing to score")).to_be_visible()


@pytest.mark.long
def test_two_fingers_zoom(browser, server):
    with watched_page(browser, has_touch=True) as page:
        surface = opened(page, server)
        x, y = middle_of(surface)
        before_deg = place_under(page, surface, x, y - 100)[0] + 17
        box, session = surface.bounding_box(), page.context.new_cdp_session(page)
        for kind, reaches in (("Start", [-50, 50]), ("Move", [-100, 100]), ("End", [])):
            points = [{"x": box["x"] + x + each, "y": box["y"] + y} for each in reaches]
            session.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
        assert place_under(page, surface, x, y - 100)[0] + 17 == pytest.approx(before_deg / 2, abs=0.02)
