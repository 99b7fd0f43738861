"""The twin's clock."""

from fastapi import APIRouter
from pydantic import BaseModel, Field

from seistwin.core.times import format_time
from seistwin.live.clock import FASTEST
from seistwin.live.service import Service
from seistwin.live.shapes.common import Time
from seistwin.server.api.errors import problems


class Clock(BaseModel):
    now: Time
    speed: float
    paused: bool


class ClockChange(BaseModel, extra="forbid", allow_inf_nan=False, strict=True):
    """The time itself cannot be set, as what was served cannot change."""

    speed: float | None = Field(None, gt=0, le=FASTEST, description="1 is real time")
    paused: bool | None = None


def router(service: Service) -> APIRouter:
    api = APIRouter(tags=["clock"])

    @api.get("/api/clock")
    async def get_clock() -> Clock:
        state = service.clock.state()
        return Clock(now=format_time(state.now_s), speed=state.speed, paused=state.paused)

    @api.patch("/api/clock", responses=problems(422, 503))
    async def change_clock(change: ClockChange) -> Clock:
        await service.set_clock(speed=change.speed, paused=change.paused)
        return await get_clock()

    return api
