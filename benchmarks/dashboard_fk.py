"""The speed of the FK display, in Chromium against a real server.

Run with `python -m benchmarks.dashboard_fk`; it exits with 1 if a target is missed.
"""

import statistics
import sys
import tempfile

from seistwin import Twin
from seistwin.core.times import format_time
from seistwin.live.world import World
from seistwin.pipeline.model import Pick
from seistwin.pipeline.sites import array_sites
from tests.server.running import START, START_S, Server
from tests.web.browser import chromium, watched_page
from tests.web.fk_support import located, open_store, store_events

MOST_FK_MS, MOST_THUMBNAILS_MS, MOST_TASK_MS = 15, 1000, 100
LENGTH_S, BAND_HZ, ROUNDS = 10, [0.5, 5.0], 5
ORIGIN_S, SOURCE = START_S - 2400, (24.2, 122.3, 35.0)
QUAKE = dict(zip(("latitude", "longitude", "depth_km"), SOURCE, strict=True)) | {"magnitude": 6.1}
SCENARIO = {
    "start": START,
    "stations": 10,
    "extra_arrays": ["ASAR", "ARCES", "MKAR"],
    "events": [QUAKE | {"time": format_time(ORIGIN_S)}],
}
# From a change of address until the frame after the thirtieth thumbnail is drawn.
OPEN_EVENT = """async id => {
  const frame = () => new Promise(requestAnimationFrame);
  const moment = () => new Promise(resolve => setTimeout(resolve, 10));
  const drawn = () => document.querySelectorAll('[aria-label="Array detections"] canvas').length;
  const tasksMs = [0];
  const observer = new PerformanceObserver(list => tasksMs.push(...list.getEntries().map(e => e.duration)));
  observer.observe({type: "longtask"});
  const startMs = performance.now();
  location.hash = `#/fk/${id}`;
  while (document.querySelector('[aria-label="Event"]')?.value !== id || drawn() < 30) await moment();
  await frame();
  const tookMs = performance.now() - startMs;
  while (!document.querySelector("[role=slider][aria-busy=false]")) await moment();
  await new Promise(resolve => setTimeout(resolve, 200));
  observer.disconnect();
  return [tookMs, Math.max(...tasksMs)];
}"""
# Each window is new, so none is remembered. The times include the messages and the copy to the page.
TIME_FKS = """async order => {
  const timesMs = [];
  for (let n = 0; n < 60; n++) {
    const [recipe, startMs] = [{...order.recipe, startS: order.recipe.startS + n / 20}, performance.now()];
    const {claim, used} = await ask({type: "order", order: {...order, recipe}, rank: 0, token: null});
    const {length} = await ask({type: "redeem", claim});
    if (used.length !== 19 || length !== 81 * 81) throw new Error(`${used.length} elements, ${length} nodes`);
    timesMs.push(performance.now() - startMs);
  }
  return timesMs.slice(10);
}"""


def events(world: World) -> list:
    """Each has ten detections at each array, a minute apart from P on.

    Each `fetched` one outruns the samples of the last, so that every request is made again.
    An event that is `held` has the windows of the `fetched` one, 2 ms later: new FKs of the same samples.
    """
    sites = array_sites(world.network)
    places = {each.id: (each.latitude, each.longitude) for each in sites}
    onsets_s = {each.station: each.time_s for each in world.arrivals(world.given_events) if each.phase == "P"}

    def event(name: str, later_s: float):
        picks = [
            Pick(site.network, site.code, "P", round(onsets_s[site.elements[0].code]) + 60 * n + later_s)
            for site in sites
            for n in range(10)
        ]
        return located(f"EVENT-{name}", ORIGIN_S, SOURCE, picks, places)

    kinds = {"fetched": 0.0, "held": 0.002}
    return [
        event("first", 0),
        *(event(f"{kind}{n}", 7 * (n + 1) + lag_s) for n in range(ROUNDS) for kind, lag_s in kinds.items()),
    ]


def one_fk_ms(page, server: Server) -> float:
    start_s, setups = ORIGIN_S + 520, server.http.get("/api/bulletin/EVENT-first/fk-setups").json()
    setup = next(each for each in setups if "ASAR" in each["detectionId"])
    recipe = {
        "startS": start_s,
        "lengthS": LENGTH_S,
        "band": BAND_HZ,
        "grid": {"stepSPerKm": 0.01, "steps": 40},
        "taper": "cosine",
        "channels": [each["id"] for each in setup["channels"] if each["isUsual"]],
    }
    source = {"array": "IM.ASAR", "span": [start_s - 23, start_s + LENGTH_S + 26]}
    open_store(page)
    return statistics.median(
        page.evaluate(TIME_FKS, {"kind": "spectrum", "recipe": recipe, "source": source})
    )


def main() -> int:
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(folder, SCENARIO) as server,
        chromium() as browser,
        watched_page(browser) as page,
    ):
        store_events(server, events(World(Twin(SCENARIO), 100)))
        page.goto(f"{server.url}/#/score")
        page.get_by_text("Live", exact=True).wait_for()
        asked: list[str] = []
        page.context.on(
            "request", lambda request: "/api/arrays/" in request.url and asked.append(request.url)
        )
        first, fetched, held = page.evaluate(OPEN_EVENT, "EVENT-first"), [], []
        for n in range(ROUNDS):
            for kind, timings, counts in (("fetched", fetched, range(6, 32)), ("held", held, range(1))):
                asked.clear()
                timings.append(page.evaluate(OPEN_EVENT, f"EVENT-{kind}{n}"))
                if len(asked) not in counts:
                    raise RuntimeError(f"{len(asked)} requests were made for samples that were to be {kind}")
        fk_ms = one_fk_ms(page, server)
    held_ms, fetched_ms = (statistics.median(ms for ms, _ in each) for each in (held, fetched))
    rows = [
        (f"One FK from counts: 19 elements, 81 x 81, {LENGTH_S} s, {BAND_HZ} Hz", fk_ms, MOST_FK_MS),
        ("30 thumbnails from held waveforms", held_ms, MOST_THUMBNAILS_MS),
        ("30 thumbnails with fetching", fetched_ms, MOST_THUMBNAILS_MS),
        (
            "Longest main-thread task (0 if under 50)",
            max(ms for _, ms in (first, *fetched, *held)),
            MOST_TASK_MS,
        ),
    ]
    for name, ms, most_ms in rows:
        print(f"{name}: {ms:.1f} ms (target {most_ms}){'' if ms < most_ms else ' MISSED'}")
    print(f"30 thumbnails in a new page, from a server that has rendered nothing yet: {first[0]:.0f} ms")
    return int(any(ms >= most_ms for _, ms, most_ms in rows))


if __name__ == "__main__":
    sys.exit(main())
