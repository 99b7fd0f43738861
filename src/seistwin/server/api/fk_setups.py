"""For each of an event's detections at an array: what its FK should show, and how to compute it."""

import statistics

import numpy as np
from fastapi import APIRouter, Response
from pydantic import Field

from seistwin.earth.geodesy import KM_PER_DEG, arc_between
from seistwin.earth.travel_times import TravelTimeTable, travel_time_table
from seistwin.live.service import Service
from seistwin.live.shapes.common import Camel, Measured, encoded
from seistwin.live.world import World
from seistwin.pipeline.arrays.analysis import default_axis
from seistwin.pipeline.arrays.elements import array_channels
from seistwin.pipeline.arrays.geometry import FEWEST_ELEMENTS, offsets_km, separations_km
from seistwin.pipeline.arrays.spectra import Taper
from seistwin.pipeline.location.phases import FAMILIES
from seistwin.pipeline.model import Association, Origin
from seistwin.pipeline.tuning import Tuning
from seistwin.server.api.array_sites import arrays_of, element_streams
from seistwin.server.api.errors import NotFound, problems
from seistwin.server.api.replies import array_of, reply
from seistwin.server.api.threads import QUERIES, STORE
from seistwin.server.gms.guided_waves import GUIDED_PHASES, guided_onsets


class FkChannel(Camel):
    id: str
    rate_hz: float
    east_km: float = Field(description="From the array's reference point")
    north_km: float
    is_usual: bool = Field(description="Whether it is of the kind that the pipeline beams")


class FkSetup(Camel):
    detection_id: str
    distance_deg: float
    predicted_azimuth_deg: float = Field(description="From the array to the located origin")
    predicted_slowness_s_per_deg: Measured = Field(None, description="Absent if the phase has no ray there")
    aperture_km: float
    channels: list[FkChannel]
    length_s: float
    band_hz: tuple[float, float]
    taper: Taper
    max_slowness_s_per_deg: float
    slowness_step_s_per_deg: Measured = Field(None, description="Absent if it is to suit the band")
    detector_bands_hz: list[tuple[float, float]]


def _slowness_s_per_deg(
    table: TravelTimeTable, phase: str, distance_deg: float, depth_km: float
) -> float | None:
    """Of the phase's earliest ray. Past the end of its branch, that of the locator's family for it."""
    distances_deg = np.array([distance_deg])
    if phase in GUIDED_PHASES and (onset := guided_onsets(table, phase, distances_deg, depth_km).get(0)):
        return float(onset.slowness_s_per_deg)
    rays = table.rays(distances_deg, depth_km)
    names = np.array(table.phases)[rays.branch]
    kin = (each.branches for each in FAMILIES if phase in f"{each.branches} {each.aliases}".split())
    for branches in (phase, *kin):
        if len(ours := np.flatnonzero(np.isin(names, branches.split()))):
            return float(rays.slowness_s_per_deg[ours[np.argmin(rays.time_s[ours])]])
    return None


def _setup(world: World, tuning: Tuning, origin: Origin, association: Association) -> FkSetup | None:
    pick = association.pick
    site = arrays_of(world).get(pick.station_id)
    if site is None or len(streams := element_streams(world, site, pick.time_s)) < FEWEST_ELEMENTS:
        return None
    rates_hz = {each.id: each.channel.sample_rate_hz for each in streams}
    usual_ids = array_channels(site, rates_hz) or list(rates_hz)
    offsets = offsets_km(site, [each.channel for each in streams])
    if (aperture_km := float(separations_km(offsets).max())) < 1e-3:
        return None
    usual, code = tuning.fk(site.id, association.phase), statistics.mode(each[-3:] for each in usual_ids)
    axis = default_axis(offsets, usual.band_hz, usual.length_s, *usual.grid(None, None))
    arc = arc_between(site.latitude, site.longitude, origin.latitude, origin.longitude)
    distance_deg, depth_km = float(arc.distance_deg), max(origin.depth_km or 0.0, 0.0)
    return FkSetup(
        detection_id=pick.id,
        distance_deg=distance_deg,
        predicted_azimuth_deg=float(arc.azimuth_deg),
        predicted_slowness_s_per_deg=_slowness_s_per_deg(
            travel_time_table(world.model), association.phase, distance_deg, depth_km
        ),
        aperture_km=aperture_km,
        channels=[
            FkChannel(
                id=name, rate_hz=rates_hz[name], east_km=east, north_km=north, is_usual=name in usual_ids
            )
            for name, (east, north, _) in zip(rates_hz, offsets.tolist(), strict=True)
        ],
        length_s=usual.length_s,
        band_hz=usual.band_hz,
        taper=usual.taper,
        max_slowness_s_per_deg=-axis.start * KM_PER_DEG,
        slowness_step_s_per_deg=usual.slowness_step_s_per_km and axis.step * KM_PER_DEG,
        detector_bands_hz=list(tuning.array(site.id, code).bands_hz),
    )


def router(service: Service) -> APIRouter:
    api = APIRouter(tags=["pipeline"])

    def body(origin: Origin) -> bytes:
        tuning = service.config.current.settings
        by_time = sorted(origin.associations, key=lambda each: each.pick.time_s)
        setups = (_setup(service.world, tuning, origin, each) for each in by_time)
        return array_of(encoded(each) for each in setups if each)

    @api.get("/api/bulletin/{id}/fk-setups", response_model=list[FkSetup], responses=problems(404, 422, 503))
    async def list_fk_setups(id: str) -> Response:
        """By time: the predicted wave and the configured FK of each detection at an array."""
        await service.pipeline.caught_up()
        if (found := await STORE.run(service.store.event, id)) is None:
            raise NotFound(f"The bulletin has no event {id[:100]!r}. It may have been retracted.")
        return reply(await QUERIES.run(body, found.event.origin))

    return api
