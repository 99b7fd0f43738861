"""How long a frame of the overview's map takes with 14,000 stations, and what the page weighs.

Run with `python -m benchmarks.dashboard_map` after `make web`; it exits with 1 if a target is missed.

The map is dragged and zoomed, from the world to a region and back, with one move to a frame. A frame's time
runs from the move until all its canvases have been rasterised, which reading a pixel of each forces.
The route is driven once beforehand, so that the finer coastlines have come.
"""

import sys
import tempfile

import numpy as np
from playwright.sync_api import Page

from tests.server.running import START, Server
from tests.web.browser import chromium, watched_page

STATIONS, FRAME_MS, FIRST_LOAD_KB = 14_000, 33.0, 300.0
VIEWPORT = {"width": 1920, "height": 1080}
# Its waves are on their way, so that wavefronts are drawn too.
EVENT = {"time": "2024-03-13T23:52:00Z", "latitude": 38, "longitude": 142, "magnitude": 7}
SCENARIO = {"start": START, "stations": STATIONS, "seismicity": {"rate_per_hour": 180}, "events": [EVENT]}

# A frame's callbacks run in the order asked for, so the map is drawn between `begin` and `end`.
WATCH = """surface => {
    window.framesMs = [];
    const canvases = [...surface.querySelectorAll("canvas")];
    function time(move) {
        if (move.type === "pointermove" && !move.buttons) return;
        let beganMs, handledMs = -performance.now();
        requestAnimationFrame(function begin() { beganMs = performance.now(); });
        window.timed = new Promise(done => addEventListener(move.type, () => {
            handledMs += performance.now();
            requestAnimationFrame(function end() {
                for (const each of canvases) each.getContext("2d").getImageData(0, 0, 1, 1);
                done(framesMs.push(handledMs + performance.now() - beganMs));
            });
        }, { once: true }));
    }
    for (const type of ["wheel", "pointermove"]) addEventListener(type, time, { capture: true });
}"""
HAS_INK = (
    """canvas => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean)"""
)
LOADED = """() => [...performance.getEntriesByType("navigation"), ...performance.getEntriesByType("resource")]
    .filter(each => !new URL(each.name).pathname.startsWith("/api/"))
    .reduce((bytes, each) => bytes + each.encodedBodySize, 0)"""


def first_load_kb(page: Page, url: str) -> float:
    """The bodies, as the server sent them, of all but the API's replies until the overview is drawn."""
    with page.expect_response("**/countries-110m*") as coasts:
        page.goto(url)
    coasts.value.finished()
    page.get_by_text(f"{STATIONS:,} stations").wait_for()
    page.get_by_role("button", name="Replay").wait_for()
    for canvas in page.locator("canvas").all():
        page.wait_for_function(HAS_INK, arg=canvas.element_handle())
    return page.evaluate(LOADED) / 1000


def drive(page: Page) -> None:
    """Over Europe, where coasts and stations are dense."""
    surface = page.get_by_role("application")
    surface.press("0")
    box = surface.bounding_box()
    x, y = box["x"] + 0.53 * box["width"], box["y"] + box["height"] / 2 - 0.125 * box["width"]
    for turn_px in [-100] * 6 + [100] * 6:  # four turns of the wheel, so 2.5 times, between drags
        page.mouse.move(x, y)
        page.mouse.down()
        for step in [*range(1, 6), *range(4, -1, -1)]:
            page.mouse.move(x + 30 * step, y + 10 * step)
            page.evaluate("window.timed")
        page.mouse.up()
        for _ in range(4):
            page.mouse.wheel(0, turn_px)
            page.evaluate("window.timed")


def main() -> int:
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(folder, SCENARIO) as server,
        chromium() as browser,
        watched_page(browser, viewport=VIEWPORT) as page,
    ):
        server.http.patch("/api/clock", json={"paused": True}).raise_for_status()
        loaded_kb = first_load_kb(page, server.url)
        with page.expect_response("**/countries-10m*") as coasts:
            drive(page)
        coasts.value.finished()
        page.wait_for_timeout(3000)
        page.get_by_role("application").evaluate(WATCH)
        drive(page)
        frames_ms = np.array(page.evaluate("framesMs"))
    median_ms, slow_ms, worst_ms = np.percentile(frames_ms, [50, 95, 100])
    print(f"first load: {loaded_kb:.0f} kB gzipped (target {FIRST_LOAD_KB:g})")
    print(
        f"{len(frames_ms)} frames with {STATIONS:,} stations: median {median_ms:.1f} ms, "
        f"95 % {slow_ms:.1f} ms, worst {worst_ms:.1f} ms (target {FRAME_MS:g})"
    )
    return 0 if loaded_kb < FIRST_LOAD_KB and worst_ms < FRAME_MS else 1


if __name__ == "__main__":
    sys.exit(main())
