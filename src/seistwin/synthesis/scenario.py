"""A scenario: everything that the samples are a function of."""

import os
from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag, field_validator

from seistwin.core.times import Duration, UtcTime
from seistwin.network.builtin import MAX_STATIONS, is_builtin_network
from seistwin.network.spec import StationSpec
from seistwin.sources.event import Event
from seistwin.sources.seismicity import Seismicity
from seistwin.synthesis.fault_types import Fault
from seistwin.synthesis.settings import Analytic, Earth, Noise, Settings

# Rises whenever the physics changes the samples of an unchanged scenario.
MODEL_VERSION = 2

LONGEST_RUN_S = 366 * 86400
# miniSEED counts nanoseconds in 64 bits, which reach from 1678 to 2262.
_YEARS = range(1700, 2251)


def _network_form(value: Any) -> str:
    if not isinstance(value, list | tuple):
        return "one name"
    return "several names" if all(isinstance(item, str) for item in value) else "inline stations"


# The form is settled first, so that a mistake in one station is not reported as a list that holds no names.
NetworkChoice = Annotated[
    Annotated[str, Tag("one name")]
    | Annotated[tuple[str, ...], Tag("several names")]
    | Annotated[tuple[StationSpec, ...], Tag("inline stations")],
    Discriminator(_network_form),
]


class Scenario(Settings, frozen=True):
    description: str | None = Field(None, description="Free text; it changes no sample")
    model_version: int | None = Field(None, ge=1, description="The version of the physics that made a run")
    seed: int = Field(0, ge=0, lt=2**63, description="The same seed gives the same samples")
    start: UtcTime | None = Field(None, description="UTC; if left out, shortly before the first event")
    duration: Duration = Field(3600.0, gt=0, description="Such as 1h, 90m, or seconds")
    network: NetworkChoice = Field(
        "global", description="A built-in name, files or a folder of metadata, or a list of stations"
    )
    stations: int | None = Field(
        None, ge=1, le=MAX_STATIONS, description="Thin or grow the network to this many stations"
    )
    extra_stations: tuple[StationSpec, ...] = Field((), description="Stations added to the network")
    extra_arrays: tuple[Literal["ASAR", "ARCES", "MKAR"], ...] = Field(
        (), description="Built-in arrays added to the network, whole"
    )
    earth: Earth = Field(Earth(), description="The velocity model, and how far the true Earth is from it")
    noise: Noise | Literal["none"] = Field(Noise(), description="Ground noise; none for silence")
    signal: Literal["physical", "analytic"] | Analytic = Field(
        "physical", description="physical, or analytic wavelets for testing pickers"
    )
    seismicity: Seismicity | None = Field(None, description="Background events; none if left out")
    catalog: str | tuple[str, ...] | None = Field(None, description="Files of events to replay")
    events: tuple[Event, ...] = Field((), description="Scripted events")
    faults: tuple[Fault, ...] = Field((), description="Faults on samples and on their delivery")
    injected: tuple[Event, ...] = Field(
        (), description="Events staged in a live run; they leave no trace before their origin time"
    )

    @field_validator("network", "catalog", mode="before")
    @classmethod
    def _paths_as_text(cls, value: Any) -> Any:
        """One file reads the same alone and in a list."""
        if isinstance(value, list | tuple):
            value = [os.fspath(item) if isinstance(item, os.PathLike) else item for item in value]
            return value[0] if len(value) == 1 and isinstance(value[0], str) else value
        return os.fspath(value) if isinstance(value, os.PathLike) else value

    @field_validator("network", mode="before")
    @classmethod
    def _stations_come_in_a_list(cls, value: Any) -> Any:
        if isinstance(value, dict):
            raise ValueError("write the stations as a list, each after a dash")
        return value

    @field_validator("network")
    @classmethod
    def _names_a_network(cls, network: str | tuple[Any, ...]) -> str | tuple[Any, ...]:
        if not network or "" in tuple(network):
            raise ValueError("give a built-in name such as global, a file of metadata, or a list of stations")
        if isinstance(network, tuple) and any(
            is_builtin_network(each) for each in network if isinstance(each, str)
        ):
            raise ValueError("a built-in network stands alone; add to it with extra_stations or extra_arrays")
        return network

    @field_validator("catalog")
    @classmethod
    def _names_files(cls, catalog: str | tuple[str, ...] | None) -> str | tuple[str, ...] | None:
        if isinstance(catalog, tuple) and "" in catalog:
            raise ValueError("one of its files has no name; remove it")
        return catalog or None

    @field_validator("seismicity", mode="before")
    @classmethod
    def _none_as_noise_spells_it(cls, value: Any) -> Any:
        return None if isinstance(value, str) and value.lower() == "none" else value

    @field_validator("start")
    @classmethod
    def _fits_a_record_header(cls, start: datetime | None) -> datetime | None:
        if start is not None and start.year not in _YEARS:
            raise ValueError(f"the year must lie between {_YEARS[0]} and {_YEARS[-1]}")
        return start

    @field_validator("duration")
    @classmethod
    def _is_at_most_a_year(cls, duration_s: float) -> float:
        if duration_s > LONGEST_RUN_S:
            raise ValueError("the longest run is 366d; make several, as their samples join without a seam")
        return duration_s
