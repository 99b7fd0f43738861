"""Travel-time curves of the scenario's Earth."""

from typing import Annotated, Literal

import numpy as np
from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from seistwin.earth.travel_times import MAX_DEPTH_KM, TravelTimeTable, travel_time_table
from seistwin.live.service import Service
from seistwin.live.shapes.common import encoded
from seistwin.server.api.errors import problems
from seistwin.server.api.replies import reply
from seistwin.server.api.threads import QUERIES

_Wave = Literal["P", "S"]
_Route = Literal["mantle", "core"]

# A wave through the core has its own curve, as it is often far stronger than a diffracted one before it.
_FAMILIES: dict[tuple[_Wave, _Route], tuple[str, ...]] = {
    ("P", "mantle"): ("Pg", "Pn", "P", "Pdiff"),
    ("P", "core"): ("PKPab", "PKPbc", "PKIKP"),
    ("S", "mantle"): ("Sg", "Sn", "S", "Sdiff"),
    ("S", "core"): ("SKS", "SKIKS"),
}
# Close together near the source, where the curves bend most.
_DISTANCES_DEG = np.r_[0.0, np.geomspace(0.001, 10, 160, endpoint=False).round(6), np.arange(10, 180.1, 0.5)]


class CurveQuery(BaseModel, extra="forbid", allow_inf_nan=False):
    depth_km: float = Field(0.0, ge=-9, le=MAX_DEPTH_KM, description="Above sea level counts as 0")


class Curve(BaseModel):
    """The earliest wave of one kind, at each distance that it reaches."""

    wave: _Wave
    through: _Route = Field(description="`mantle` takes in the crust, and diffraction along the core")
    distance_deg: list[float]
    time_s: list[float]
    phase: list[str]


class TravelTimes(BaseModel):
    depth_km: float
    curves: list[Curve]


def _curves(table: TravelTimeTable, depth_km: float) -> list[Curve]:
    rays = table.rays(_DISTANCES_DEG, depth_km)
    phases, by_time = np.array(table.phases)[rays.branch], np.argsort(rays.time_s, kind="stable")
    curves = []
    for (wave, through), family in _FAMILIES.items():
        own = by_time[np.isin(phases[by_time], family)]
        first = own[np.unique(rays.pair[own], return_index=True)[1]]
        curves.append(
            Curve(
                wave=wave,
                through=through,
                distance_deg=_DISTANCES_DEG[rays.pair[first]].tolist(),
                time_s=rays.time_s[first].round(3).tolist(),
                phase=phases[first].tolist(),
            )
        )
    return curves


def router(service: Service) -> APIRouter:
    api = APIRouter(tags=["truth"])

    @api.get("/api/travel-times", response_model=TravelTimes, responses=problems(422))
    async def get_travel_times(query: Annotated[CurveQuery, Query()]) -> Response:
        """In the scenario's velocity model, on a sphere, and without its random anomalies."""

        def body() -> bytes:
            depth_km = max(query.depth_km, 0.0)
            curves = _curves(travel_time_table(service.world.model), depth_km)
            return encoded(TravelTimes(depth_km=depth_km, curves=curves))

        return reply(await QUERIES.run(body))

    return api
