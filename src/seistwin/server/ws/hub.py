"""`/ws`: connections, and what they ask for."""

import asyncio
import math
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Annotated, Any, Literal

from fastapi import WebSocket, WebSocketDisconnect
from prometheus_client import Gauge
from pydantic import BaseModel, BeforeValidator, Field, ValidationError
from pydantic_core import to_json

from seistwin.core.errors import InputError
from seistwin.live.confidence import Confidence
from seistwin.live.service import Service
from seistwin.server.api.errors import explained
from seistwin.server.api.patterns import Pattern, matches, streams_matching
from seistwin.server.api.threads import QUERIES
from seistwin.server.ws.client import Client, Topic, message
from seistwin.server.ws.feed import MOST_CHANNELS, Feed
from seistwin.server.ws.news import Newsroom, look_ahead

MOST_CLIENTS, _MOST_PATTERNS = 500, 100
SUBPROTOCOL = "seistwin"
_POLICY_VIOLATION, _TRY_LATER = 1008, 1013

_CLIENTS = Gauge("seistwin_websocket_clients", "Open connections")


def _split(value: Any) -> Any:
    return [each.strip() for each in value.split(",") if each.strip()] if isinstance(value, str) else value


class _Command(BaseModel, extra="forbid"):
    type: Literal["subscribe", "unsubscribe"]
    topics: Annotated[list[Topic], BeforeValidator(_split)] = []
    channels: Annotated[list[Pattern], Field(max_length=_MOST_PATTERNS), BeforeValidator(_split)] = []


def _error(error: Exception) -> str:
    detail = explained(error.errors()[0]) if isinstance(error, ValidationError) else str(error)
    return message("error", to_json({"detail": detail}))


class Hub:
    def __init__(self, service: Service, confidence: Confidence) -> None:
        self._service, self._confidence, self._feed = service, confidence, Feed(service)
        self._clients: set[Client] = set()
        self._newsroom = Newsroom(service.bus, confidence, self._clients)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        foresight = look_ahead(self._service, self._confidence, self._clients)
        tasks = [asyncio.create_task(each) for each in (self._newsroom.run(), self._feed.run(), foresight)]
        try:
            yield
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

    async def serve(self, socket: WebSocket) -> None:
        client = Client()
        self._clients.add(client)
        try:
            with _CLIENTS.track_inprogress(), suppress(WebSocketDisconnect, TimeoutError):
                if await self._opened(socket, client):
                    await self._converse(socket, client)
        finally:
            self._clients.remove(client)
            self._feed.remove(client, client.channel_ids)

    async def _opened(self, socket: WebSocket, client: Client) -> bool:
        """The address's subscriptions hold once the handshake is over, so they need no acknowledgement."""
        asked = {key: ",".join(socket.query_params.getlist(key)) for key in socket.query_params}
        refusal, is_full = None, len(self._clients) > MOST_CLIENTS
        try:
            if is_full:
                raise InputError(f"The server has its {MOST_CLIENTS} connections. Try again later.")
            await self._obey(
                client, _Command.model_validate({"topics": "events", **asked, "type": "subscribe"})
            )
        except (InputError, ValidationError) as error:
            refusal = _error(error)
        # A browser shows nothing of a refused handshake, so the reason comes as a message.
        await socket.accept(SUBPROTOCOL if SUBPROTOCOL in socket.scope.get("subprotocols", ()) else None)
        if refusal:
            await socket.send_text(refusal)
            await socket.close(_TRY_LATER if is_full else _POLICY_VIOLATION)
        return not refusal

    async def _converse(self, socket: WebSocket, client: Client) -> None:
        duties = self._listen(socket, client), client.deliver(socket.send_text), client.dropped.wait()
        tasks = [asyncio.create_task(each) for each in duties]
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
        for task in done:
            task.result()
        if client.dropped.is_set():
            await asyncio.wait_for(socket.close(_POLICY_VIOLATION, "Too slow; subscribe to less"), 1)

    async def _listen(self, socket: WebSocket, client: Client) -> None:
        while (received := await socket.receive())["type"] == "websocket.receive":
            try:
                await self._obey(
                    client, _Command.model_validate_json(received.get("text") or received.get("bytes") or "")
                )
            except (InputError, ValidationError) as error:
                client.offer(_error(error))
            else:
                state = {"topics": sorted(client.topics), "channels": sorted(client.channel_ids)}
                client.offer(message("subscribed", to_json(state)))
            await asyncio.sleep(0)  # a flood of commands takes its turn like everybody else

    async def _obey(self, client: Client, command: _Command) -> None:
        """A command that is refused changes nothing."""
        if command.type == "unsubscribe":
            client.topics -= set(command.topics)
            held = list(client.channel_ids)
            ids = await QUERIES.run(
                lambda: [id for id in held if any(matches(id, p) for p in command.channels)]
            )
            self._feed.remove(client, ids)
            return
        if command.channels:
            world, span_s = self._service.world, (self._service.clock.now_s(), math.inf)
            streams = await QUERIES.run(streams_matching, world, command.channels, span_s, MOST_CHANNELS)
            self._feed.add(client, {each.id for each in streams})
        client.topics |= set(command.topics)
