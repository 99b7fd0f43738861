"""Probes and Prometheus metrics."""

from typing import Literal

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from pydantic import BaseModel

from seistwin.live.metrics import observe
from seistwin.live.service import Service


class Liveness(BaseModel):
    status: Literal["ok"]


class Readiness(BaseModel):
    status: Literal["ready", "degraded"]
    database: Literal["up", "down"]
    etcd: Literal["up", "down"] | None = None
    kafka: Literal["up", "down"] | None = None


def router(service: Service) -> APIRouter:
    api = APIRouter(tags=["probes"])

    @api.get("/healthz", openapi_extra={"security": []})
    async def get_liveness() -> Liveness:
        return Liveness(status="ok")

    @api.get("/readyz", response_model_exclude_none=True, openapi_extra={"security": []})
    async def get_readiness() -> Readiness:
        """It stays 200 while a service is down, as much can still be served."""
        are_up = {"database": service.keeper.is_up} | {
            name: ask() for name, ask in service.dependencies.items()
        }
        states = {name: "up" if is_up else "down" for name, is_up in are_up.items()}
        return Readiness.model_validate(states | {"status": "ready" if all(are_up.values()) else "degraded"})

    @api.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
    async def get_metrics() -> Response:
        observe(service)
        return Response(generate_latest(), media_type=CONTENT_TYPE_LATEST)

    return api
