"""Begin a run in a store, or carry on the one that it holds."""

import hashlib
import time
from datetime import UTC, datetime
from typing import NamedTuple

from seistwin.core.errors import InputError, notices
from seistwin.core.times import format_time
from seistwin.formats.scenarios import dump_scenario
from seistwin.live.clock import Clock, checked_speed, resumed
from seistwin.live.model import ClockState, Injection, Run
from seistwin.live.store import Store
from seistwin.live.world import World
from seistwin.runs.inputs import portable
from seistwin.synthesis.scenario import MODEL_VERSION, Scenario
from seistwin.twin import Twin

CLUSTER_NOTE = "cluster"  # names the run in etcd, for as long as that is up to date


class OpenRun(NamedTuple):
    """`twin` is the scenario without the journal, and `world` with it. The journal grows."""

    twin: Twin
    world: World
    clock: Clock
    store: Store
    journal: list[Injection]


def fingerprint_of(scenario: Scenario) -> str:
    """Defaults do not count, so that a later release with more keys still knows the run."""
    files = portable(scenario)
    ignored = {"description", "model_version", "duration"}
    text = files.scenario.model_dump_json(exclude_defaults=True, exclude=ignored)
    return hashlib.sha256(f"{text}{sorted(files.inputs_sha256().values())}".encode()).hexdigest()


def open_run(scenario: Scenario, store: Store, speed: float | None, most_watched: int | None) -> OpenRun:
    """For one server, which has the store to itself."""
    store.claim()
    twin, world, state = begun(scenario, store, speed, most_watched)
    store.save_clock(state)
    store.save_note(CLUSTER_NOTE, None)
    world.inject(journal := store.journal())
    world.follow(state.speed)
    return OpenRun(twin, world, Clock(state), store, journal)


def begun(
    scenario: Scenario, store: Store, speed: float | None, most_watched: int | None
) -> tuple[Twin, World, ClockState]:
    """The world without its journal, and where the clock is to go on from.

    A scenario with no start and no event of its own starts at the real world's now.
    """
    fingerprint, stored = fingerprint_of(scenario), store.run()
    speed = None if speed is None else checked_speed(speed)
    if stored and stored.fingerprint != fingerprint:
        raise InputError(
            f"The store holds a run of another scenario, begun at {format_time(stored.start_s)[:19]}Z. "
            "To carry it on, give the scenario, --seed, --start, --stations and --event-rate that it had. "
            "To begin this one, give another --data-dir or --database."
        )
    is_real_time = not (stored or scenario.start or scenario.events or scenario.injected or scenario.catalog)
    if stored or is_real_time:
        start_s = stored.start_s if stored else int(time.time())
        scenario = scenario.model_copy(update={"start": datetime.fromtimestamp(start_s, UTC)})
    twin = Twin(scenario)
    world = World(twin, most_watched)
    if stored:
        if stored.model_version != MODEL_VERSION:
            notices.warning(
                "The run was made with model_version %d, and this is %d: its samples will differ from those "
                "served before",
                *(stored.model_version, MODEL_VERSION),
            )
            store.save_model_version(MODEL_VERSION)
        state = resumed(store.clock(), time.time())
        state = state._replace(speed=speed or state.speed)
    else:
        state = ClockState(time.time() if is_real_time else twin.start_s, time.time(), speed or 1.0)
        store.begin(
            Run(fingerprint, dump_scenario(twin.scenario), MODEL_VERSION, twin.start_s), world.network, state
        )
    for given_id, served_id in world.renamed.items():
        notices.warning("%s is served as %s, as miniSEED 2 holds five letters", given_id, served_id)
    return twin, world, state
