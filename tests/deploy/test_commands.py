"""Each container's command line starts with its environment, answers its probes and ends on SIGTERM."""

import configparser
import shlex
import time
from functools import partial

import httpx
import pytest

from tests.deploy.containers import TOKEN, Container, Stack, from_compose, from_overlay
from tests.deploy.manifests import DEPLOY
from tests.live.postgres import postgres_or_skip

pytestmark = pytest.mark.long

SERVICES, TWINS = ("kafka", "etcd", "postgres"), ("server", "produce", "detect", "associate")
SMALL = {"SEISTWIN_SCENARIO": "regional", "SEISTWIN_STATIONS": "12", "SEISTWIN_EVENT_RATE": "30"}


def get(stack, path, token=TOKEN):
    url, headers = (
        f"http://127.0.0.1:{stack.port('server', 8081)}{path}",
        {"Authorization": f"Bearer {token}"},
    )
    return httpx.get(url, headers=headers, timeout=120, trust_env=False)


def assert_serves(stack, stations):
    assert len(get(stack, "/api/stations").json()) == stations
    assert get(stack, "/api/stations", token="wrong").status_code == 401


def assert_stops(stack, name):
    stack.processes[name].terminate()
    assert stack.processes[name].wait(30) == 0, stack.log(name).read_text()
    assert "Traceback" not in stack.log(name).read_text()
    assert not stack.answers(name, stack.containers[name].probes[-1])


def test_the_single_pod(tmp_path):
    containers = from_overlay("single")
    with Stack(containers, tmp_path) as stack:
        stack.start("server")
        stack.await_probes("server")
        assert_serves(stack, int(containers["server"].environment["SEISTWIN_STATIONS"]))
        assert_stops(stack, "server")
    assert list((tmp_path / "server").rglob("seistwin.db"))


@pytest.mark.parametrize(
    ("read", "stations"),
    [
        pytest.param(partial(from_overlay, "full"), 100, id="kubernetes"),
        pytest.param(partial(from_compose, **SMALL), 12, id="compose"),
    ],
)
def test_the_full_stack(tmp_path, read, stations):
    postgres_or_skip()
    with Stack(read(), tmp_path) as stack:
        assert stack.containers.keys() == {*SERVICES, *TWINS}
        for group in (SERVICES, TWINS):
            for name in group:
                stack.start(name)
            for name in group:
                stack.await_probes(name)
        assert_serves(stack, stations)
        assert get(stack, "/readyz").json().items() >= {"status": "ready", "etcd": "up"}.items()
        deadline_s = time.monotonic() + 300
        while not ((found := get(stack, "/api/signal-detections")).is_success and found.json()):
            assert time.monotonic() < deadline_s, "nothing came through the workers"
            time.sleep(1)
        for name in TWINS:
            assert_stops(stack, name)


def test_the_systemd_units_command(tmp_path):
    unit = configparser.ConfigParser(interpolation=None)
    unit.read(DEPLOY / "seistwin.service")
    command = shlex.split(unit["Service"]["ExecStart"].removeprefix("/opt/seistwin/bin/"))
    settings = {"HOST": "0.0.0.0", "PORT": "8081", "SEEDLINK_PORT": "18000", "TOKEN": TOKEN, "STATIONS": "7"}
    environment = {f"SEISTWIN_{name}": value for name, value in settings.items()}
    with Stack(
        {"server": Container("", command, environment, ["http://127.0.0.1:8081/readyz"])}, tmp_path
    ) as stack:
        stack.start("server")
        stack.await_probes("server")
        assert_serves(stack, 7)
        assert_stops(stack, "server")
