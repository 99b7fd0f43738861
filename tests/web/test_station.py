"""The Station view. The label of its canvas says which spans have samples."""

import re

import pytest
from playwright.sync_api import expect

from seistwin.core.times import format_time
from tests.server.local_run import MARKUP, SCENARIO
from tests.server.running import Server


def expect_lanes(page, pattern):
    expect(page.get_by_role("img", name="Waveforms")).to_have_accessible_name(re.compile(pattern))


def find(page, text):
    page.get_by_role("combobox", name="Find a station").fill(text)
    page.keyboard.press("Enter")


def test_stations_show_their_gaps_delays_faults_and_picks(page, local_run):
    page.goto(f"{local_run.url}/#/stations/XX.NEAR")
    expect_lanes(page, "BHZ complete; BHN gap from 23:58:20 to 23:58:(39|40); BHE complete")
    expect(page.get_by_text(MARKUP)).to_be_visible()
    expect(page.get_by_role("region", name="Noise")).to_contain_text(re.compile(r"BHZ .14\d dB"))

    find(page, "late")
    expect_lanes(page, "BHZ not yet delivered: 6 min")
    expect(page.get_by_role("region", name="Faults in force")).to_contain_text("latency on every channel")

    find(page, "ring")
    expect_lanes(page, ": SHZ complete$")
    expect(page.get_by_role("grid", name="Picks")).to_contain_text("23:56:19.5Pg")

    page.get_by_role("link", name="XX.R2").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("XX.R2")
    find(page, "turn")
    page.get_by_label("Sensor").select_option("LH")
    expect_lanes(page, ": LHZ complete$")


@pytest.mark.long
def test_the_feed_has_no_hole_through_an_outage_a_restart_and_any_speed(page, tmp_path):
    whole = "BHZ complete; BH1 complete; BH2 complete"
    with Server(tmp_path, SCENARIO, "--speed", 10) as server:

        def set_clock(**change):
            server.http.patch("/api/clock", json=change).raise_for_status()

        def expect_whole_when_paused():
            set_clock(paused=True)
            expect_lanes(page, f"up to {format_time(server.now_s())[11:19]}: {whole}")

        page.goto(f"{server.url}/#/stations/XX.TURN?minutes=5")
        expect_lanes(page, "BHZ")
        server.http.post("/api/faults", json={"type": "outage", "channels": "XX.TURN", "duration": 40})
        expect_lanes(page, r"BHZ not yet delivered: [23]\d s")
        expect_lanes(page, whole)
        expect_whole_when_paused()

        set_clock(paused=False)
        server.stop()
        server.start()
        page.wait_for_timeout(3000)
        expect_whole_when_paused()
        page.problems[:] = [each for each in page.problems if "ERR_CONNECTION" not in each]

        for speed in (100, 5000):
            set_clock(speed=speed, paused=False)
            page.wait_for_timeout(4000)
            expect_lanes(page, whole)
            expect_whole_when_paused()

        set_clock(speed=10, paused=False)
        server.http.post("/api/faults", json={"type": "gap", "channels": "XX.TURN.*.BH1"})
        expect_lanes(page, "BHZ complete; BH1 gap from")

        set_clock(paused=True)
        event = server.http.post(
            "/api/events", json={"latitude": 35, "longitude": -106, "magnitude": 4}
        ).json()
        set_clock(speed=1, paused=False)
        page.wait_for_timeout(500)
        page.goto(f"{server.url}/#/events/{event['id']}")
        section = page.get_by_label(re.compile("traces by distance"))
        expect(section).to_have_accessible_name(re.compile(r"with \d true"))
        set_clock(speed=20)
        expect(section).to_have_accessible_name(re.compile(r"with \d\d true"))
        page.goto(f"{server.url}/healthz")
