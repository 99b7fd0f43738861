"""Injecting events and faults, and the scenario that they extend."""

import math
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Body, Query, Request, Response
from pydantic import Field, JsonValue, TypeAdapter, WithJsonSchema

from seistwin.core.times import format_time
from seistwin.formats.scenarios import dump_scenario, with_paths
from seistwin.live.confidence import Confidence
from seistwin.live.service import Service
from seistwin.live.shapes.common import Time, encoded
from seistwin.server.api.errors import problems
from seistwin.server.api.paging import PAGED, Page, paged
from seistwin.server.api.replies import array_of, inlined, reply
from seistwin.server.api.threads import QUERIES
from seistwin.sources.event import Event
from seistwin.synthesis.fault_types import Fault, FaultWindow
from seistwin.synthesis.scenario import LONGEST_RUN_S, Scenario


def _body_schema(kind: Any, time_key: str) -> WithJsonSchema:
    """The scenario's own shape, in which the time may be left out."""
    whole = TypeAdapter(kind).json_schema()
    schema = inlined(whole, whole.get("$defs", {}))
    for choice in schema.get("oneOf", [schema]):
        tags = ["type"] if "oneOf" in schema else []
        choice["required"] = tags + [each for each in choice["required"] if each != time_key]
    return WithJsonSchema(schema)


# The service reads the bodies, so that they are spelt and refused as in a scenario.
_EventBody = Annotated[
    dict[str, JsonValue],
    _body_schema(Event, "time"),
    Body(examples=[{"latitude": 35.0, "longitude": -106.0, "depth_km": 10, "magnitude": 6.0}]),
]
_FaultBody = Annotated[
    dict[str, JsonValue],
    _body_schema(Fault, "start"),
    Body(examples=[{"type": "gap", "channels": "IU.*.*.BHZ", "duration": 120}]),
]


class InjectedEvent(Event, frozen=True):
    """All that a scenario would hold of it, and what /api/events adds."""

    id: str
    timestamp: Time
    confidence: float


class KnownFault(FaultWindow, frozen=True, extra="allow"):
    """It also has the keys of its type."""

    id: str
    injected: bool = Field(description="False for one of the scenario's own")


def _known_fault(id: str, fault: FaultWindow, *, injected: bool) -> bytes:
    return encoded(KnownFault(**fault.model_dump(exclude_none=True), id=id, injected=injected))


def _yaml_of(scenario: Scenario, elapsed_s: float) -> str:
    """Files go by their names alone, as the server's folders are no client's business."""
    homes: dict[str, dict[str, int]] = {}

    def bare(_: str, path: str) -> str:
        name = Path(path).name
        namesakes = homes.setdefault(name, {})
        number = namesakes.setdefault(path, len(namesakes) + 1)
        return f"./{name}" if number == 1 else f"./{number}/{name}"

    duration_s = float(min(max(scenario.duration, math.ceil(elapsed_s)), LONGEST_RUN_S))
    return dump_scenario(with_paths(scenario, bare).model_copy(update={"duration": duration_s}))


def router(service: Service, confidence: Confidence) -> APIRouter:
    api, world = APIRouter(tags=["injection"]), service.world
    injected_count = sum(isinstance(each.what, FaultWindow) for each in service.journal)
    scripted = world.scenario.faults[: len(world.scenario.faults) - injected_count]
    refusals = problems(409, 422, 503)

    @api.post("/api/events", status_code=201, response_model=InjectedEvent, responses=refusals)
    async def inject_event(written: _EventBody) -> Response:
        """No time means now. An event to come is not listed, nor at its Location, until it has happened."""
        id, event = await service.inject_event(written)
        assert isinstance(event, Event)
        (chance,) = await QUERIES.run(confidence.of, [event])
        whole = InjectedEvent.model_construct(
            **dict(event), timestamp=format_time(event.time), confidence=chance
        )
        return reply(encoded(whole), 201, {"Location": f"/api/events/{id}"})

    @api.post("/api/faults", status_code=201, response_model=KnownFault, responses=refusals)
    async def inject_fault(written: _FaultBody) -> Response:
        """No start means now, and no duration for ever."""
        id, fault = await service.inject_fault(written)
        assert isinstance(fault, FaultWindow)
        return reply(_known_fault(id, fault, injected=True), 201)

    @api.get("/api/faults", response_model=list[KnownFault], responses=PAGED)
    async def list_faults(request: Request, page: Annotated[Page, Query()]) -> Response:
        """Those that have begun and that overlap the window, the latest to start first."""
        (start_s, end_s), before = page.span_s(service.clock.now_s()), page.before or (math.inf, "")

        def listed() -> Response:
            own: dict[str, FaultWindow] = {f"FLT-{n}": each for n, each in enumerate(scripted, 1)}
            faults = own | {id: what for id, what in service.journal if isinstance(what, FaultWindow)}
            keys = [(f.start_s, id) for id, f in faults.items() if f.start_s < end_s and f.end_s > start_s]
            keys = sorted((key for key in keys if key < before), reverse=True)
            rows = (_known_fault(id, faults[id], injected=id not in own) for _, id in keys[: page.limit])
            return paged(request, array_of(rows), page.next_after(keys))

        return await QUERIES.run(listed)

    @api.get("/api/scenario", response_class=Response, responses={200: {"content": {"application/yaml": {}}}})
    async def get_scenario() -> Response:
        """The run and all that was injected, for `seistwin simulate`. Files that it names go beside it."""
        text = await QUERIES.run(_yaml_of, world.scenario, service.clock.now_s() - world.start_s)
        return Response(text, media_type="application/yaml")

    return api
