"""Listen on both ports until told to stop."""

import asyncio
import signal
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import uvicorn

from seistwin.live.service import Service
from seistwin.server.access import Access
from seistwin.server.app import create_app
from seistwin.server.seedlink import seedlink_server
from seistwin.server.ws.protocol import LARGEST_MESSAGE_BYTES, Protocol


class _Http(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Uvicorn would raise the signal again before the store is closed."""
        yield


async def serve(
    service: Service, access: Access, http: socket.socket, seedlink: socket.socket, ready: Callable[[], None]
) -> None:
    config = uvicorn.Config(
        create_app(service, access),
        lifespan="on",
        log_level="warning",
        access_log=False,  # an address can hold a token
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=2,
        limit_concurrency=1000,
        ws=Protocol,
        ws_max_size=LARGEST_MESSAGE_BYTES,
        ws_per_message_deflate=False,  # it would be done anew for each client
    )
    server = _Http(config)

    def stop() -> None:
        server.should_exit = True
        service.pipeline.stop_waiting()

    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop)
    async with service.running(), seedlink_server(service, access, seedlink):
        ready()
        await server.serve([http])
