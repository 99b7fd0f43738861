"""The HTTP application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.types import ASGIApp

from seistwin.live.confidence import Confidence
from seistwin.live.service import Service
from seistwin.server.access import Access
from seistwin.server.api import (
    array_waveforms,
    clock,
    config,
    config_gms,
    events,
    findings,
    fk,
    fk_setups,
    journal,
    noise,
    probes,
    record_section,
    reviews,
    role,
    stations,
    travel_times,
    waveforms,
)
from seistwin.server.api.errors import answer_errors
from seistwin.server.api.recordings import Recordings
from seistwin.server.dashboard import dashboard_routes
from seistwin.server.fdsn import fdsn_router
from seistwin.server.gms.routes import gms_router
from seistwin.server.guard.middleware import Guard
from seistwin.server.pauses import short_collections
from seistwin.server.ws.hub import Hub

_DESCRIPTION = (
    "A live twin of a seismic network. Times are UTC, and nothing later than the twin's now is served. "
    "News and samples stream from the WebSocket `/ws?topics=events,detections,bulletin,soh&channels=...`."
)


def create_app(service: Service, access: Access) -> ASGIApp:
    confidence = Confidence(service.world)
    recordings = Recordings(service.world)
    hub = Hub(service, confidence)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        with short_collections():
            async with hub.running():
                yield

    app = FastAPIOffline(
        title="seistwin",
        version=version("seistwin"),
        description=_DESCRIPTION,
        lifespan=lifespan,
        redoc_url=None,
        static_url="/docs/assets",
        swagger_ui_parameters={"validatorUrl": None},  # which would be an outside address
    )
    answer_errors(app)
    for router in (
        stations.router(service),
        clock.router(service),
        events.router(service, confidence),
        journal.router(service, confidence),
        travel_times.router(service),
        waveforms.router(service),
        record_section.router(service, recordings),
        noise.router(service, recordings),
        array_waveforms.router(service),
        fk.router(service),
        fk_setups.router(service),
        findings.router(service),
        reviews.router(service),
        config.router(service),
        config_gms.router(service),
        probes.router(service),
        role.router(access),
        fdsn_router(service),
        gms_router(service),
    ):
        app.include_router(router)
    app.add_api_websocket_route("/ws", hub.serve)
    app.router.routes += dashboard_routes()
    if access.needs_token:
        _document_token(app)
    return Guard(app, access)


def _document_token(app: FastAPI) -> None:
    """The guard stands outside the routes, so FastAPI does not know of it."""
    plain = app.openapi

    def secured() -> dict[str, Any]:
        document = plain()
        document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        return document | {"security": [{"token": []}]}

    app.openapi = secured  # type: ignore[method-assign]
