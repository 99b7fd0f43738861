"""Probes and metrics for a process that has no other HTTP, or none yet."""

import json
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

# By service, whether it is down; None until the run has been joined.
Outages = Callable[[], dict[str, bool] | None]


@contextmanager
def probes(listening: socket.socket, outages: Outages, *, has_metrics: bool) -> Iterator[None]:
    """The socket stays open afterwards."""

    class Handler(BaseHTTPRequestHandler):
        timeout = 10

        def do_GET(self) -> None:
            path = self.path.partition("?")[0]
            if path == "/metrics" and has_metrics:
                status, kind, body = 200, CONTENT_TYPE_LATEST, generate_latest()
            else:
                status, document = _answer(path, outages())
                kind, body = "application/json", json.dumps(document).encode()
            self.send_response(status)
            self.send_header("Content-Type", kind)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, format: str, *args: object) -> None:
            pass

    class Server(ThreadingHTTPServer):
        def handle_error(self, request: object, client_address: object) -> None:
            """A prober that has hung up is no news."""

    server = Server(("", 0), Handler, bind_and_activate=False)
    server.socket.close()
    server.socket = listening
    threading.Thread(target=server.serve_forever, args=(0.1,), name="probes", daemon=True).start()
    try:
        yield
    finally:
        server.shutdown()


def _answer(path: str, outages: dict[str, bool] | None) -> tuple[int, dict[str, str]]:
    if path == "/healthz":
        return 200, {"status": "ok"}
    if outages is None:
        return 503, {"status": "starting", "detail": "It has not yet joined the run. Try again shortly."}
    if path == "/readyz":
        states = {name: "down" if is_down else "up" for name, is_down in outages.items()}
        return 200, {"status": "degraded" if any(outages.values()) else "ready", **states}
    return 404, {"detail": "A worker answers only /healthz, /readyz and /metrics."}
