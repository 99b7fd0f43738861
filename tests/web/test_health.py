"""The Health view."""

import re

import pytest
from playwright.sync_api import expect

from tests.server.local_run import MARKUP
from tests.server.running import START, Server


def test_ailing_stations_come_first_with_their_reasons(page, local_run):
    page.goto(f"{local_run.url}/#/health")
    grid = page.get_by_role("region", name="Stations")
    ailing = page.get_by_role("region", name="Needing attention").get_by_role("listitem")
    expect(ailing).to_have_text(
        [re.compile("XX.DEAD.*BHE: .* 100 %"), re.compile("YY.LATE.*missing, 6 min late")]
    )
    expect(grid.get_by_role("link")).to_have_text(["DEAD", f"NEAR{MARKUP}", "R1", "R2", "R3", "TURN", "LATE"])

    page.get_by_role("button", name="1 YELLOW").click()
    expect(grid.get_by_role("link")).to_have_text(["LATE"])
    page.get_by_role("button", name="1 YELLOW").click()
    page.get_by_label("Filter stations").fill("ring")
    page.get_by_label("Grouping").select_option("asn")
    asn = local_run.http.get("/api/stations/XX.R1").json()["asn"]
    expect(grid.get_by_role("heading", level=3)).to_have_text([f"AS{asn}"])
    grid.get_by_role("link").first.press("ArrowRight")
    expect(grid.get_by_role("link", name="XX.R2")).to_be_focused()


@pytest.mark.long
def test_14000_stations_are_paged_and_follow_an_outage(page, tmp_path):
    with Server(tmp_path, {"start": START, "stations": 14_000}) as server:
        counts = []
        page.on(
            "response", lambda reply: "/api/soh" in reply.url and counts.append(reply.url.count("%2C") + 1)
        )
        page.goto(f"{server.url}/#/health")
        expect(page.get_by_role("button", name="14,000 GREEN")).to_be_visible()
        assert page.locator("main a").count() < 2000
        struck = sum(each["network"] == "IU" for each in server.http.get("/api/stations").json())
        server.http.post("/api/faults", json={"type": "outage", "channels": "IU"}).raise_for_status()
        server.http.patch("/api/clock", json={"speed": 200})
        expect(page.get_by_role("button", name=f"{struck} RED")).to_be_visible()
        expect(page.get_by_role("heading", level=3).first).to_have_text("IU")
        expect(page.get_by_text("100 % missing")).to_have_count(50)
        assert max(counts) == 50
        page.goto(f"{server.url}/healthz")
