"""The OpenAPI document, its offline page, and Schemathesis against every operation in it."""

import re
import subprocess
import sys

import pytest

from tests.server.running import START, Server

SCENARIO = {"start": START, "network": "ASAR", "stations": 4, "seismicity": {"rate_per_hour": 5}}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("schema"), SCENARIO) as running:
        yield running


def fuzz(server, *options):
    """FDSN's replies are not JSON, so only the others are held to a schema."""
    checks = "not_a_server_error,response_schema_conformance"
    command = ["run", f"{server.url}/openapi.json", "--checks", checks, "--seed", "1", "--no-color", *options]
    done = subprocess.run(
        [sys.executable, "-c", "from schemathesis.cli import schemathesis; schemathesis()", *command],
        cwd=server.folder,
        capture_output=True,
        text=True,
        timeout=3600,
    )
    assert done.returncode == 0, done.stdout[-8000:] + done.stderr[-2000:]
    assert "Traceback" not in server.log.read_text()


def test_the_pages_need_no_other_address(server):
    for page in ("/", "/docs"):
        text = server.http.get(page).raise_for_status().text
        assert not re.search(r"https?://|[\"']//", text)
        for address in re.findall(r'(?:src|href)="(/[^"]*)"', text):
            assert server.http.get(address).status_code == 200, address
    assert '"validatorUrl": null' in text


def test_every_json_reply_is_typed(server):
    paths = server.http.get("/openapi.json").json()["paths"]
    replies = {
        (path, method, status): reply["content"]["application/json"]["schema"]
        for path in paths
        for method, operation in paths[path].items()
        for status, reply in operation["responses"].items()
        if path.startswith("/api/") and path != "/api/scenario"
    }
    assert len(replies) > 30
    assert [key for key, schema in replies.items() if "$ref" not in schema.get("items", schema)] == []


@pytest.mark.long
def test_schemathesis_finds_no_server_error(server):
    fuzz(server, "--phases", "examples,fuzzing", "--max-examples", "5")


@pytest.mark.long
def test_schemathesis_finds_no_server_error_in_a_wide_search(server):
    fuzz(server, "--phases", "examples,coverage,fuzzing", "--max-examples", "100", "--continue-on-failure")
