"""What the asker may do."""

from typing import Literal

from fastapi import APIRouter, Request
from pydantic import BaseModel

from seistwin.server.access import Access


class Rights(BaseModel):
    role: Literal["none", "read", "write"]


def router(access: Access) -> APIRouter:
    api = APIRouter(tags=["probes"])

    @api.get("/api/access", openapi_extra={"security": [{}, {"token": []}]} if access.needs_token else None)
    async def get_access(request: Request) -> Rights:
        """It is never refused, so that a page can tell whether to ask for a token."""
        return Rights(role=request.scope.get("auth") or "none")

    return api
