"""Scenario files: the built-in ones, a user's YAML or JSON, and the exact copy that a run keeps."""

import difflib
import os
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime, timedelta
from importlib.resources import files
from pathlib import Path
from typing import Any, Literal, TypedDict, Unpack

import yaml

from seistwin.core.errors import InputError, notices
from seistwin.earth.velocity import BUILTIN_MODELS
from seistwin.formats.documents import parse_document, read_document, validate
from seistwin.formats.text import FilePath
from seistwin.network.builtin import BUILTIN_NETWORKS
from seistwin.sources.seismicity import Seismicity
from seistwin.synthesis.scenario import MODEL_VERSION, Scenario

BUILTIN_SCENARIOS = ("global", "regional", "teleseismic", "explosion", "great-earthquake", "bad-day", "demo")

ScenarioSource = FilePath | Mapping[str, Any] | Scenario | None
InputKind = Literal["network", "catalog", "model", "waveforms", "metadata"]

_BUILTIN_NAMES: dict[InputKind, Sequence[str]] = {
    "network": BUILTIN_NETWORKS,
    "catalog": (),
    "model": tuple(BUILTIN_MODELS),
    "waveforms": (),
    "metadata": (),
}
_KEYS = {
    "model": "earth.model",
    "waveforms": "noise.recording.waveforms",
    "metadata": "noise.recording.metadata",
}
_FEWEST_NUMBERS_IN_A_ROW = 8


class Overrides(TypedDict, total=False):
    """Values that replace the scenario's own. None leaves the scenario's value."""

    network: FilePath | Sequence[FilePath] | None
    catalog: FilePath | Sequence[FilePath] | None
    start: str | float | datetime | None
    duration: str | float | timedelta | None
    seed: int | str | None
    stations: int | str | None
    event_rate: float | str | None


def load_scenario(source: ScenarioSource = None, **overrides: Unpack[Overrides]) -> Scenario:
    """A checked scenario with absolute paths, from a built-in name, a YAML or JSON file, or a mapping.

    Paths in a file are relative to it, and all others to the working directory. With no source, `global`
    is used, and a `catalog` then takes the place of its background events.

    >>> load_scenario("regional", duration="90s").duration
    90.0
    """
    if unknown := overrides.keys() - Overrides.__optional_keys__:
        raise InputError(
            f"{min(unknown)} cannot be overridden; choose from {', '.join(Overrides.__annotations__)}"
        )
    scenario = _read("global" if source is None else source)
    if source is None and overrides.get("catalog"):
        scenario = scenario.model_copy(update={"seismicity": None})
    for key, value in overrides.items():
        if value is not None:
            scenario = _overridden(scenario, key, value)
    return scenario


def builtin_scenario_text(name: str) -> str:
    """A built-in scenario as commented YAML."""
    if (known := _builtin_name(name)) is None:
        raise InputError(f"There is no built-in scenario {name!r}; {_choices(name, BUILTIN_SCENARIOS)}")
    return files("seistwin.formats").joinpath("builtin_scenarios", f"{known}.yaml").read_text("utf-8")


def dump_scenario(scenario: Scenario) -> str:
    """YAML that loads as an equal scenario. Defaults are written out, in case they change."""
    content = {
        key: value
        for key, value in scenario.model_dump(mode="json", exclude_none=True).items()
        if value != []
    }
    dumper: Any = type("Dumper", (getattr(yaml, "CSafeDumper", yaml.SafeDumper),), {})
    dumper.add_representer(list, _list_node)
    return yaml.dump(content, Dumper=dumper, sort_keys=False, width=110)


def _list_node(dumper: yaml.SafeDumper, items: list[Any]) -> yaml.Node:
    """A spectrum is written across the page, not a number a line."""
    is_row = len(items) >= _FEWEST_NUMBERS_IN_A_ROW and isinstance(items[0], float)
    return dumper.represent_sequence("tag:yaml.org,2002:seq", items, flow_style=is_row)


def with_paths(scenario: Scenario, change: Callable[[InputKind, str], str]) -> Scenario:
    """The scenario with `change` applied to each file or folder that it names. Built-in names stay."""

    def changed(kind: InputKind, value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(changed(kind, item) for item in value)
        if not isinstance(value, str):
            return value
        names = {name.casefold(): name for name in _BUILTIN_NAMES[kind]}
        return names.get(value.strip().casefold()) or change(kind, value)

    noise = scenario.noise
    if noise != "none" and (recording := noise.recording):
        paths = {
            "waveforms": changed("waveforms", recording.waveforms),
            "metadata": changed("metadata", recording.metadata),
        }
        noise = noise.model_copy(update={"recording": recording.model_copy(update=paths)})
    return scenario.model_copy(
        update={
            "noise": noise,
            "network": changed("network", scenario.network),
            "catalog": changed("catalog", scenario.catalog),
            "earth": scenario.earth.model_copy(update={"model": changed("model", scenario.earth.model)}),
        }
    )


def _read(source: FilePath | Mapping[str, Any] | Scenario) -> Scenario:
    origin, folder = "the scenario", Path()
    if isinstance(source, Scenario):
        scenario = source
    elif isinstance(source, Mapping):
        scenario = validate(Scenario, dict(source), origin)
    elif isinstance(source, str) and _builtin_name(source):
        scenario = validate(Scenario, parse_document(builtin_scenario_text(source), source), source)
    else:
        origin, folder = os.fspath(source), Path(source).parent
        if _is_bare_name(origin) and not os.path.lexists(origin):
            raise InputError(
                f"{origin!r} is neither a built-in scenario nor a file; {_choices(origin, BUILTIN_SCENARIOS)}"
            )
        scenario = validate(Scenario, read_document(source), origin)
    if scenario.model_version not in (None, MODEL_VERSION):
        notices.warning(
            "%s was written for model_version %d, and this is %d: the samples will differ from that run's",
            *(origin, scenario.model_version, MODEL_VERSION),
        )
        scenario = scenario.model_copy(update={"model_version": MODEL_VERSION})
    return _with_absolute_paths(scenario, folder, origin)


def _overridden(scenario: Scenario, key: str, value: Any) -> Scenario:
    origin = "--" + key.replace("_", "-")
    if value == "" or (
        isinstance(value, list | tuple) and "" in value
    ):  # often a shell variable that is not set
        raise InputError(f"{origin} is empty; give it a value, or leave it out")
    if key == "event_rate":
        rate = validate(Seismicity, {"rate_per_hour": value}, origin).rate_per_hour
        key, value = (
            "seismicity",
            (scenario.seismicity or Seismicity()).model_copy(update={"rate_per_hour": rate}),
        )
    else:
        value = getattr(_with_absolute_paths(validate(Scenario, {key: value}, origin), Path(), origin), key)
    return scenario.model_copy(update={key: value})


def _with_absolute_paths(scenario: Scenario, folder: Path, origin: str) -> Scenario:
    def absolute(kind: InputKind, written: str) -> str:
        path = folder / os.path.expanduser(written)  # noqa: PTH111  (pathlib raises for an unknown user)
        if os.path.exists(path):  # noqa: PTH110  (and for a name that is too long)
            return str(path.absolute())
        place = origin if origin.startswith("--") else f"{origin}: {_KEYS.get(kind, kind)}"
        if _BUILTIN_NAMES[kind] and _is_bare_name(written):
            choices = _choices(written, _BUILTIN_NAMES[kind])
            raise InputError(f"{place}: {written!r} is neither a built-in {kind} nor a file; {choices}")
        base = "the working directory" if folder == Path() else "the scenario file"
        raise InputError(
            f"{place}: there is no such file as {path}; check the name, which is relative to {base}"
        )

    return with_paths(scenario, absolute)


def _builtin_name(name: str) -> str | None:
    plain = name.strip().casefold().replace("_", "-")
    return plain if plain in BUILTIN_SCENARIOS else None


def _is_bare_name(text: str) -> bool:
    return not any(mark in text for mark in "./\\")


def _choices(written: str, names: Sequence[str]) -> str:
    if nearest := difflib.get_close_matches(written.lower(), names, n=1):
        return f"did you mean {nearest[0]}?"
    return f"the built-in ones are {', '.join(names)}"
