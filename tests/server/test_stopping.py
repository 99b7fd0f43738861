import time
from concurrent.futures import ThreadPoolExecutor

import httpx

from tests.server.running import Server


def test_sigterm_answers_a_request_that_waits_for_the_pipeline(tmp_path):
    with Server(tmp_path, "global", pipeline=True) as server, ThreadPoolExecutor(1) as pool:
        reply = pool.submit(httpx.get, f"{server.url}/api/bulletin", timeout=60, trust_env=False)
        time.sleep(1.5)
        assert not reply.done()
        server.stop()
        assert reply.result().status_code == 200
    assert "Traceback" not in server.log.read_text()
