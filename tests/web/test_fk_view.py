"""The FK display and its routes, on a real server whose bulletin the test writes."""

import asyncio
import base64
import re
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import httpx
import numpy as np
import pytest
from fastapi import FastAPI
from obspy.geodetics import gps2dist_azimuth
from obspy.taup import TauPyModel
from playwright.sync_api import expect

from seistwin import Twin
from seistwin.core.times import format_time
from seistwin.live.world import World
from seistwin.pipeline.model import Pick
from seistwin.pipeline.sites import array_sites
from seistwin.server.api import array_waveforms
from tests.server.running import START, START_S, Server
from tests.web.fk_support import located, store_events

ORIGIN_S, SOURCE = START_S - 1200, (24.2, 122.3, 35.0)
QUAKE = dict(zip(("latitude", "longitude", "depth_km"), SOURCE, strict=True)) | {"magnitude": 6.2}
SCENARIO = {
    "start": START,
    "stations": 6,
    "extra_arrays": ["ASAR", "MKAR"],
    "seismicity": {"rate_per_hour": 0},
    "events": [QUAKE | {"time": format_time(ORIGIN_S)}],
    "faults": [{"type": "dead_channel", "channels": "IM.AS03", "start": format_time(ORIGIN_S)}],
}


@pytest.fixture(scope="module")
def truth():
    """True first arrivals as picks. MKAR's azimuth is 40 degrees wrong."""
    world = World(Twin(SCENARIO), 100)
    sites = array_sites(world.network)
    places = {each.id: (each.latitude, each.longitude) for each in (*world.network.stations, *sites)}
    arrivals = world.arrivals(world.given_events)
    times_s = {f"{each.network}.{each.station}": each.time_s for each in arrivals if each.phase == "P"}
    singles = [each for each in world.network.stations if not each.array and each.id in times_s]
    picks = [Pick(each.network, each.code, "P", times_s[each.id], "00", "BHZ") for each in singles]
    waves, taup = {}, TauPyModel("iasp91")
    for site in sites:
        metres, azimuth_deg, _ = gps2dist_azimuth(*places[site.id], *SOURCE[:2])
        slowness = taup.get_travel_times(SOURCE[2], metres / 111_195, ["P"])[0].ray_param_sec_degree
        waves[site.code] = azimuth_deg, slowness
        measured = {
            "back_azimuth_deg": azimuth_deg + 40 * (site.code == "MKAR"),
            "back_azimuth_uncertainty_deg": 6,
            "slowness_s_per_deg": slowness,
            "slowness_uncertainty_s_per_deg": 0.8,
        }
        time_s = float(np.mean([times_s[each.id] for each in site.elements]))
        picks.append(Pick(site.network, site.code, "P", time_s, "", "SHZ", fstat=50, **measured))
    ids = {each.station: each.id for each in picks}
    return SimpleNamespace(picks=picks, places=places, waves=waves, ids=ids, single=singles[0])


@pytest.fixture(scope="module")
def server(tmp_path_factory, truth):
    lone = Pick(truth.single.network, truth.single.code, "P", START_S - 100)
    with Server(tmp_path_factory.mktemp("fk"), SCENARIO) as running:
        events = [
            located("EVENT-1", ORIGIN_S, SOURCE, truth.picks, truth.places),
            located("EVENT-2", START_S - 300, (0, 0, 10), [lone], truth.places),
        ]
        store_events(running, events)
        yield running


def span(start_s, end_s):
    return {"start": format_time(start_s), "end": format_time(end_s)}


def counts(run):
    return np.frombuffer(base64.b64decode(run["counts"]), "<i4").tolist()


def row(page, name):
    return page.get_by_role("row", name=re.compile(f"^{name} "))


def azimuth_and_slowness(page, name):
    expect(row(page, name)).to_contain_text("±")
    cells = row(page, name).get_by_role("cell").all_inner_texts()
    return float(cells[0]), float(cells[2])


def enter(page, label, text):
    page.get_by_label(label).fill(text)
    page.get_by_label(label).press("Enter")


def test_predictions_agree_with_taup(server, truth):
    setups = server.http.get("/api/bulletin/EVENT-1/fk-setups").json()
    assert [each["detectionId"] for each in setups] == [truth.ids["MKAR"], truth.ids["ASAR"]]
    for setup, code in zip(setups, ("MKAR", "ASAR"), strict=True):
        assert setup["predictedAzimuthDeg"] == pytest.approx(truth.waves[code][0], abs=0.3)
        assert setup["predictedSlownessSPerDeg"] == pytest.approx(truth.waves[code][1], abs=0.05)
    assert sum(each["isUsual"] for each in setups[1]["channels"]) == 19


def test_an_arrays_samples_are_those_of_its_channels_and_end_at_now(server):
    path, past = "/api/arrays/IM.ASAR/waveforms", span(START_S - 700, START_S - 690)
    reply = server.http.get(path, params=past).json()
    first = reply["elements"][0]
    single = server.http.get("/api/waveforms", params=past | {"channel": first["channel"]}).json()
    assert (counts(first["runs"][0]), reply["isComplete"]) == (single["samples"], True)
    reply = server.http.get(path, params=span(START_S - 30, START_S + 1500)).json()
    run = reply["elements"][0]["runs"][0]
    assert run["startS"] + len(counts(run)) / first["rateHz"] <= server.now_s()
    assert not reply["isComplete"]


@pytest.mark.parametrize(
    ("array", "length_s", "status"), [("IM.NONE", 10, 404), ("IM.ASAR", -10, 422), ("IM.ASAR", 5000, 413)]
)
def test_bad_requests_for_samples_are_refused(server, array, length_s, status):
    query = span(ORIGIN_S, ORIGIN_S + length_s)
    assert server.http.get(f"/api/arrays/{array}/waveforms", params=query).status_code == status


def test_an_undeclared_array_has_the_name_that_the_pipeline_gives_it(tmp_path):
    rows = [
        f"XX|QQ0{n}|{50 + np.cos(n) / 99}|{10 + np.sin(n) / 99}|0|Site|2000-01-01T00:00:00|" for n in range(7)
    ]
    heading = "#Network|Station|Latitude|Longitude|Elevation|SiteName|StartTime|EndTime"
    (tmp_path / "stations.txt").write_text("\n".join([heading, *rows]))
    world = World(Twin({"network": str(tmp_path / "stations.txt"), "seismicity": {"rate_per_hour": 0}}))
    clock, app = SimpleNamespace(now_s=lambda: world.start_s + 999), FastAPI()
    app.include_router(array_waveforms.router(SimpleNamespace(world=world, clock=clock)))
    client = httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://127.0.0.1")
    asking = client.get("/api/arrays/XX.QQAR/waveforms", params=span(world.start_s, world.start_s + 5))
    with ThreadPoolExecutor(1) as thread:  # Playwright may hold this thread's event loop
        reply = thread.submit(asyncio.run, asking).result()
    assert [len(each["runs"]) for each in reply.json()["elements"]] == [1] * 7


def test_a_flagged_detection_is_reviewed_kept_and_withdrawn(server, truth, page):
    page.goto(f"{server.url}/#/fk/EVENT-1?detection={truth.ids['ASAR']}")
    expect(page.get_by_text("Left out, having no signal: AS03.")).to_be_visible()
    expect(page.get_by_text(f"{len(truth.picks) - 2} other detections have no FK")).to_be_visible()
    page.get_by_role("button", name="Next to review").click()
    expect(page.get_by_text(re.compile(r"The prediction is \d\.\d σ from"))).to_be_visible()  # noqa: RUF001
    assert azimuth_and_slowness(page, "Peak") == pytest.approx(truth.waves["MKAR"], rel=0.2)

    page.get_by_role("button", name=re.compile("^0.6.1.4 Hz")).click()
    page.get_by_role("slider").press("ArrowRight")
    heading = page.get_by_role("heading", name=re.compile("^MKAR P"))
    expect(page.get_by_role("slider")).to_have_attribute("aria-busy", "false")
    expect(heading).to_contain_text(page.get_by_role("slider").get_attribute("aria-valuetext")[5:])
    window, spectrum = heading.text_content(), page.get_by_role("application")
    side_px = spectrum.bounding_box()["width"]
    spectrum.click(position={"x": 0.58 * side_px, "y": 0.53 * side_px})
    picked = azimuth_and_slowness(page, "Pick")
    assert picked[0] == pytest.approx(90 + np.degrees(np.arctan(3 / 8)), abs=3)
    page.get_by_role("button", name="Accept").click()
    expect(page.get_by_text("Accepted. The event moved")).to_be_visible()

    page.reload()
    assert azimuth_and_slowness(page, "Reviewed") == picked
    expect(heading).to_have_text(window)
    expect(page.get_by_role("button", name=re.compile("^MKAR P.*Reviewed"))).to_be_visible()
    page.get_by_role("button", name="Withdraw").click()
    expect(page.get_by_role("button", name=re.compile("^MKAR P.*Review$"))).to_be_visible()
    assert "review" not in server.http.get(f"/api/signal-detections/{truth.ids['MKAR']}").json()


def test_settings_are_explained_and_take_effect_as_on_the_server(server, truth, page):
    page.goto(f"{server.url}/#/fk")
    for label, bad, message, good in [
        ("Length (s)", "long", "from 0.2 to 120 s", "6"),
        ("High (Hz)", "30", "half the sample rate", "2"),
        ("Points", "50", "must be odd", "61"),
    ]:
        enter(page, label, bad)
        expect(page.get_by_role("alert")).to_contain_text(message)
        enter(page, label, good)
        expect(page.get_by_role("alert")).to_have_count(0)
    page.get_by_label("Taper").select_option("hann")
    page.get_by_role("checkbox", name="MK01").uncheck()
    setup = server.http.get("/api/bulletin/EVENT-1/fk-setups").json()[0]
    channels = [each["id"] for each in setup["channels"] if each["isUsual"] and "MK01" not in each["id"]]
    time_s = next(each.time_s for each in truth.picks if each.station == "MKAR")
    asked = {"start": format_time(round(time_s - 0.8, 3)), "length": 6, "band": [1, 2], "taper": "hann"}
    python = server.http.post("/api/fk", json=asked | {"channels": channels}).json()
    expect(page.get_by_text(f"{len(channels)} used")).to_be_visible()
    expected = python["back_azimuth_deg"], python["slowness_s_per_deg"]
    assert azimuth_and_slowness(page, "Peak") == pytest.approx(expected, rel=0.005)

    page.get_by_label("Event", exact=True).select_option("EVENT-2")
    expect(page.get_by_text("No array has detected this event")).to_be_visible()


def test_a_browser_that_cannot_run_the_module_is_told_why(server, page):
    page.context.route("**/*.wasm", lambda route: route.fulfill(body=b"\0asm of another kind"))
    page.goto(f"{server.url}/#/fk/EVENT-1")
    expect(page.get_by_role("alert")).to_contain_text("WebAssembly with SIMD")
