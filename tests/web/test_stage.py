"""Signing in, and staging events and faults, on a server that needs a token."""

import pytest
import yaml
from playwright.sync_api import expect

from seistwin.sources.event import DEFAULT_DEPTH_KM, DEFAULT_SCALE, EventType
from seistwin.synthesis.scenario import Scenario
from tests.server.running import START, Server

TOKENS = {"SEISTWIN_TOKEN": "a-token-that-may-write", "SEISTWIN_READ_TOKEN": "a-token-that-may-read"}
STATION = {"network": "XX", "station": "ONE", "latitude": 35, "longitude": -106}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(
        tmp_path_factory.mktemp("stage"), {"start": START, "network": [STATION]}, env=TOKENS
    ) as running:
        yield running


def open_stage(page, server):
    page.add_init_script(f"sessionStorage.setItem('seistwin.token', '{TOKENS['SEISTWIN_TOKEN']}')")
    page.goto(f"{server.url}/#/stage")


def submitted(page, action):
    with page.expect_response(lambda response: response.request.method == "POST") as sent:
        page.get_by_role("button", name=action).press("Enter")
    expect(page.get_by_role("button", name=action)).to_be_visible()
    return sent.value.json()


def test_an_event_is_placed_refused_injected_and_downloaded(page, server):
    open_stage(page, server)
    page.get_by_label("Event type").wait_for()
    for kind in EventType:
        page.get_by_label("Event type").select_option(kind.value)
        expect(page.get_by_label("Depth")).to_have_value(f"{DEFAULT_DEPTH_KM[kind]:g}")
        expect(page.get_by_label("Scale")).to_have_value(DEFAULT_SCALE[kind])
    page.get_by_role("application").click()
    page.get_by_label("Depth").fill("9000")
    expect(page.get_by_label("Latitude")).not_to_be_empty()
    refusal = submitted(page, "Inject event")["detail"]
    expect(page.get_by_role("alert")).to_have_text(refusal)
    assert "422" in page.problems.pop()

    page.get_by_label("Event type").select_option("mine_blast")
    event = submitted(page, "Inject event")
    assert (event["latitude"], event["longitude"]) == pytest.approx((35, -106), abs=0.01)
    staged = page.get_by_role("grid", name="Staged events")
    expect(staged.get_by_role("link")).to_have_attribute("href", f"#/events/{event['id']}")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download scenario").click()
    assert [each["id"] for each in yaml.safe_load(download.value.path().read_text())["injected"]] == [
        event["id"]
    ]
    page.get_by_role("link", name="Overview").click()
    expect(page.get_by_role("grid", name="Events")).to_contain_text("Mine blast")


@pytest.mark.long
def test_every_fault_is_offered_with_the_scenarios_defaults(page, server):
    open_stage(page, server)
    page.get_by_role("button", name="Fault", exact=True).click()
    target, kinds = page.get_by_label("Station, ASN"), page.get_by_label("Fault type")
    page.get_by_role("application").click()
    expect(target).to_have_value("XX.ONE")
    page.get_by_label("Channels").select_option(index=1)
    channel = server.http.get("/api/stations/XX.ONE").json()["channels"][0]["id"]
    known = Scenario.model_json_schema()["properties"]["faults"]["items"]["discriminator"]["mapping"]
    assert kinds.locator("option").count() == len(known)
    for kind in known:
        kinds.select_option(kind)
        fault = submitted(page, "Inject fault")
        plain = {"type": kind, "channels": channel, "start": fault["start"], "duration": 900}
        whole = {key: value for key, value in fault.items() if key not in ("id", "injected")}
        assert Scenario(faults=[whole]) == Scenario(faults=[plain])

    page.get_by_role("button", name="All behind AS").click()
    asn = submitted(page, "Inject fault")["asn"]
    assert asn == server.http.get("/api/stations").json()[0]["asn"]
    in_force = page.get_by_role("grid", name="Faults in force")
    expect(in_force).to_have_attribute("aria-rowcount", str(len(known) + 2))
    expect(in_force).to_contain_text(f"AS{asn}")

    target.fill("YY.NONE")
    submitted(page, "Inject fault")
    expect(page.get_by_role("alert")).to_contain_text("strikes no channel")
    assert "422" in page.problems.pop()


def sign_in(page, token):
    page.get_by_label("Token").fill(token)
    page.keyboard.press("Enter")


def test_a_wrong_token_is_refused_a_reader_only_looks_and_a_writer_may_stage(page, server):
    page.goto(f"{server.url}/#/stage")
    sign_in(page, "not-one-of-the-tokens")
    expect(page.get_by_role("alert")).to_have_text("The server does not know this token.")

    sign_in(page, TOKENS["SEISTWIN_READ_TOKEN"])
    form, pause = page.get_by_role("form", name="Inject event"), page.get_by_role("button", name="Pause")
    expect(form).to_contain_text("read-only")
    expect(form.get_by_role("button")).to_be_disabled()
    expect(pause).to_be_disabled()

    page.get_by_role("button", name="Sign out").click()
    sign_in(page, TOKENS["SEISTWIN_TOKEN"])
    expect(pause).to_be_enabled()
    page.reload()
    expect(form.get_by_role("button")).to_be_enabled()
