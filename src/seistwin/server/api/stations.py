"""The stations that are open, and their state of health."""

import asyncio
from collections import defaultdict
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from seistwin.core.times import format_time
from seistwin.live.health import Health, Status
from seistwin.live.service import Service
from seistwin.live.shapes.common import Time, encoded
from seistwin.live.shapes.health import StationHealth, station_health
from seistwin.live.streams import Stream
from seistwin.network import model
from seistwin.network.links import asn_of, bandwidth_mbps
from seistwin.server.api.errors import NotFound, problems
from seistwin.server.api.patterns import Pattern
from seistwin.server.api.replies import array_of, reply
from seistwin.server.api.threads import QUERIES
from seistwin.synthesis.fault_types import FaultWindow, Spike

_STATIONS_A_TURN = 250


class Station(BaseModel):
    id: str = Field(examples=["IU.ANMO"])
    name: str
    network: str
    latitude: float
    longitude: float
    elevation: float = Field(description="Metres above sea level")
    asn: int = Field(description="Of the provider of its link")
    status: Status
    bandwidth_mbps: float
    array: str | None = Field(None, description="The array of which it is an element")


class Channel(BaseModel):
    id: str = Field(examples=["IU.ANMO.00.BHZ"])
    sample_rate_hz: float
    azimuth_deg: float
    dip_deg: float


class FaultInForce(BaseModel):
    type: str
    start: Time
    duration: float | None = Field(None, description="Seconds; left out if it never ends")
    channel_ids: list[str] = Field(description="Those of this station that it strikes")
    parameters: dict[str, float] = Field(description="The keys that only its type has")


class StationDetail(Station):
    channels: list[Channel]
    faults: list[FaultInForce]


class HealthQuery(BaseModel, extra="forbid"):
    station: Pattern | None = Field(None, description="NET.STA, with wildcards")
    ids: str | None = Field(None, max_length=4000, description="NET.STA, separated by commas")
    status: Status | None = None


def _station(station: model.Station, status: Status) -> Station:
    return Station(
        id=station.id,
        name=station.name or station.code,
        network=station.network,
        latitude=station.latitude,
        longitude=station.longitude,
        elevation=station.elevation_m,
        asn=asn_of(station),
        status=status,
        bandwidth_mbps=bandwidth_mbps(station),
        array=station.array,
    )


def _faults_in_force(streams: Sequence[Stream], now_s: float) -> list[FaultInForce]:
    struck: dict[FaultWindow, list[str]] = defaultdict(list)
    for stream in (each for each in streams if each.channel.start_s <= now_s < each.channel.end_s):
        for fault in dict.fromkeys(stream.faults):
            is_momentary = isinstance(fault, Spike) and fault.duration is None
            if fault.start_s <= now_s < fault.end_s and not is_momentary:
                struck[fault].append(stream.id)
    return [
        FaultInForce(
            type=fault.type,
            start=format_time(fault.start_s),
            duration=fault.duration,
            channel_ids=channel_ids,
            parameters=fault.model_dump(exclude=set(FaultWindow.model_fields), exclude_none=True),
        )
        for fault, channel_ids in struck.items()
    ]


class _Listing:
    """The whole reply as bytes. In a new edition only the stations that changed are written again."""

    def __init__(self, health: Health) -> None:
        self._health, self._renewing = health, asyncio.Lock()
        self._edition, self._body = -1, b""
        self._stations: Sequence[model.Station] = ()
        self._rows: dict[str, tuple[model.Station, Status, bytes]] = {}

    async def body(self) -> bytes:
        if self._edition != self._health.edition:
            async with self._renewing:
                if (edition := self._health.edition) != self._edition:
                    self._body, self._edition = await QUERIES.run(self._written), edition
        return self._body

    async def station(self, station_id: str) -> model.Station | None:
        await self.body()
        return row[0] if (row := self._rows.get(station_id)) else None

    def _written(self) -> bytes:
        stations, rows = self._health.stations, {}
        known = self._rows if stations is self._stations else {}
        for station in stations:
            status, row = self._health.status(station.id), known.get(station.id)
            is_current = row is not None and row[1] == status
            rows[station.id] = (
                row if row and is_current else (station, status, encoded(_station(station, status)))
            )
        self._stations, self._rows = stations, rows
        return array_of(row[2] for row in rows.values())


def router(service: Service) -> APIRouter:
    api, listing = APIRouter(tags=["stations"]), _Listing(service.health)

    @api.get("/api/stations", response_model=list[Station])
    async def list_stations() -> Response:
        return reply(await listing.body())

    @api.get("/api/stations/{id}", response_model=StationDetail, responses=problems(404, 422))
    async def get_station(id: str) -> Response:
        if (station := await listing.station(id.upper())) is None:
            raise NotFound(f"No station {id[:40]!r} is open. /api/stations lists those that are.")
        channels = [
            Channel(
                id=station.channel_id(each),
                sample_rate_hz=each.sample_rate_hz,
                azimuth_deg=each.azimuth_deg,
                dip_deg=each.dip_deg,
            )
            for each in station.channels
        ]
        brief = _station(station, service.health.status(station.id))
        faults = _faults_in_force(service.world.link(station.id).streams, service.clock.now_s())
        return reply(encoded(StationDetail(**dict(brief), channels=channels, faults=faults)))

    @api.get("/api/soh", response_model=list[StationHealth], responses=problems(422))
    async def list_state_of_health(query: Annotated[HealthQuery, Query()]) -> Response:
        now_s, stations = service.clock.now_s(), service.health.stations
        if query.ids is not None:
            wanted = set(query.ids.upper().split(","))
            stations = tuple(each for each in stations if each.id in wanted)

        def written(some: Sequence[model.Station]) -> list[bytes]:
            ids = (each.id for each in some if fnmatchcase(each.id, query.station or "*"))
            reports = (service.health.of(each, now_s) for each in ids)
            return [encoded(station_health(each)) for each in reports if query.status in (None, each.status)]

        rows: list[bytes] = []
        for first in range(0, len(stations), _STATIONS_A_TURN):
            rows += await QUERIES.run(written, stations[first : first + _STATIONS_A_TURN])
        return reply(array_of(rows))

    return api
