"""Who gets in, against real servers on loopback."""

import base64
import json
import socket

import httpx
import pytest
from obspy import UTCDateTime
from obspy.clients.fdsn import Client
from obspy.clients.fdsn.header import FDSNException
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from seistwin.core.errors import InputError
from seistwin.server.access import Access
from tests.server.running import START, Server

SCENARIO = {"start": START, "stations": 3, "noise": "none"}
TOKEN, READ_TOKEN = 'write:"7f3a"/+?>~', "read-91c2"
FOREIGN_ORIGINS = ("https://example.org", "null", "http://localhost:1", "http://127.0.0.1.example.org", "")


@pytest.fixture(scope="module")
def private(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("private"), SCENARIO) as server:
        yield server


@pytest.fixture(scope="module")
def public(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("public"), SCENARIO, "--no-auth") as server:
        yield server


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    env = {"SEISTWIN_TOKEN": TOKEN, "SEISTWIN_READ_TOKEN": READ_TOKEN}
    with Server(tmp_path_factory.mktemp("locked"), SCENARIO, env=env) as server:
        yield server
    assert not any(each in server.log.read_text() for each in env.values())


@pytest.fixture(scope="module")
def stranger(locked):
    with httpx.Client(base_url=locked.url, trust_env=False, timeout=180) as client:
        yield client


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def handshake(server, host="127.0.0.1", query="", **options):
    """The status. Whatever `host` is, the connection is to the server's own port."""
    with socket.create_connection(("127.0.0.1", server.port), 60) as own:
        try:
            with connect(
                f"ws://{host}:{server.port}/ws{query}", sock=own, open_timeout=60, **options
            ) as client:
                client.send(json.dumps({"type": "subscribe"}))
                assert json.loads(client.recv(60))["type"] == "subscribed"
                assert client.subprotocol == ("seistwin" if "subprotocols" in options else None)
                return 101
        except InvalidStatus as error:
            return error.response.status_code


def test_beyond_loopback_it_needs_a_token_or_no_auth():
    with pytest.raises(InputError, match="SEISTWIN_TOKEN"):
        Access("192.0.2.1")
    assert Access("192.0.2.1", token=TOKEN).role_of(None) is None
    assert Access("192.0.2.1", no_auth=True).role_of(None) == "write"


def test_on_loopback_a_foreign_host_is_refused(private):
    for host in (
        "example.org",
        "127.0.0.1.example.org",
        "localhost@example.org",
        f"192.0.2.1:{private.port}",
    ):
        for path in ("/", "/healthz", "/api/clock", "/fdsnws/station/1/version"):
            assert private.http.get(path, headers={"Host": host}).status_code == 403
    for host in ("localhost", f"LOCALHOST:{private.port}", "[::1]:80"):
        assert private.http.get("/api/clock", headers={"Host": host}).status_code == 200
    assert handshake(private, "example.org") == 403
    assert handshake(private, "localhost") == 101


@pytest.mark.parametrize("name", ["private", "public", "locked"])
def test_a_cross_site_origin_is_always_refused(request, name):
    server, token = request.getfixturevalue(name), bearer(TOKEN)
    for origin in FOREIGN_ORIGINS:
        assert (
            server.http.patch("/api/clock", json={"speed": 7}, headers={"Origin": origin}).status_code == 403
        )
        assert handshake(server, origin=origin, additional_headers=token) == 403
    assert server.http.get("/api/clock", headers={"Origin": server.url}).json()["speed"] == 1
    assert handshake(server, origin=f"http://localhost:{server.port}", additional_headers=token) == 101


@pytest.mark.parametrize("name", ["public", "locked"])
def test_with_a_token_or_no_auth_any_host_goes(request, name):
    server = request.getfixturevalue(name)
    proxied = {"Host": "twin.example.org", "Origin": "https://twin.example.org"}
    assert server.http.get("/api/clock", headers=proxied).status_code == 200
    assert handshake(server, "twin.example.org", additional_headers=bearer(TOKEN)) == 101


def test_every_route_but_the_probes_and_the_page_needs_the_token(locked, stranger):
    paths = locked.http.get("/openapi.json").json()["paths"]
    asked = [(method, path) for path in paths for method in paths[path]]
    asked += [("get", each) for each in ("/", "/docs", "/openapi.json", "/static/index.html", "/nowhere")]
    let_in = {path for method, path in asked if stranger.request(method, path).status_code != 401}
    assert let_in == {"/", "/healthz", "/readyz", "/api/access", "/static/index.html"}
    assert stranger.get("/static/%2e%2e/app.py").status_code == 404
    assert stranger.get("/static/%2e%2e/api/clock").status_code == 404


@pytest.mark.parametrize(
    "offer", ["Bearer wrong", "Bearer", "Basic !", "Basic", 'Digest =,"', TOKEN, b"Bearer \xff"]
)
def test_a_wrong_token_is_refused(stranger, offer):
    for path in ("/api/clock", "/fdsnws/dataselect/1/queryauth"):
        reply = stranger.get(path, headers={"Authorization": offer})
        assert reply.status_code == 401
        assert "Bearer" in reply.headers["WWW-Authenticate"]


def test_the_token_goes_as_bearer_or_password_but_not_in_the_address(stranger):
    assert stranger.get("/api/clock", headers=bearer(TOKEN)).status_code == 200
    assert stranger.get("/api/clock", auth=("anybody", TOKEN)).status_code == 200
    assert stranger.get("/api/clock", params={"token": TOKEN}).status_code == 401


def test_the_read_token_changes_nothing(stranger):
    def status(method, path, **options):
        return stranger.request(method, path, headers=bearer(READ_TOKEN), **options).status_code

    assert status("GET", "/api/stations") == 200
    for method, path in (("PATCH", "/api/clock"), ("POST", "/api/events"), ("POST", "/api/faults")):
        assert status(method, path, json={}) == 403
    assert status("POST", "/api/fk", json={}) == 422
    assert status("POST", "/fdsnws/station/1/query", content="* * * * 2024-01-01 2024-01-02") == 200


def test_the_websocket_takes_the_token_as_a_header_or_a_subprotocol(locked):
    def protocols(token):
        return ["seistwin", "seistwin.token." + base64.urlsafe_b64encode(token.encode()).decode().rstrip("=")]

    assert handshake(locked) == handshake(locked, subprotocols=protocols("wrong")) == 401
    assert handshake(locked, query=f"?token={READ_TOKEN}") == 401
    assert handshake(locked, additional_headers=bearer(READ_TOKEN)) == 101
    assert handshake(locked, subprotocols=protocols(TOKEN)) == 101


def test_a_digest_serves_once_and_for_one_address(stranger):
    path = "/fdsnws/station/1/version"
    reply = stranger.get(path, auth=httpx.DigestAuth("anybody", READ_TOKEN))
    assert reply.status_code == 200
    again = {"Authorization": reply.request.headers["Authorization"]}
    for each in (path, "/fdsnws/event/1/version", "/api/clock"):
        assert stranger.get(each, headers=again).status_code == 401
    assert stranger.get(path, auth=httpx.DigestAuth("anybody", "wrong")).status_code == 401


def test_obspy_takes_the_token_as_its_password(locked):
    with pytest.raises(FDSNException):
        Client(locked.url)
    client, start = Client(locked.url, user="anybody", password=READ_TOKEN), UTCDateTime(START)
    ids = client.get_stations(level="channel", starttime=start).get_contents()["channels"]
    codes = [each or "--" for each in ids[0].split(".")]
    assert client.get_waveforms(*codes, start - 10, start - 5)[0].id == ids[0]
    assert client.get_waveforms_bulk([(*codes, start - 10, start - 5)])[0].id == ids[0]


@pytest.mark.parametrize("path", ["/api/events", "/fdsnws/dataselect/1/query"])
def test_a_large_body_is_refused_also_in_chunks(private, path):
    assert private.http.post(path, content=b" " * 1_000_001).status_code == 413
    assert private.http.post(path, content=iter([b" " * 100_000] * 11)).status_code == 413


def test_a_small_body_may_come_in_chunks(private):
    parts = iter([b" " * 900_000, b'{"paused":', b" true}"])
    reply = private.http.patch("/api/clock", content=parts, headers={"Content-Type": "application/json"})
    assert reply.json()["paused"] is True
