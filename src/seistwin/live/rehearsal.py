"""A short run of the simulator and the pipeline, which leaves their compiled loops in the cache."""

from collections.abc import Callable

import numpy as np

from seistwin.formats.steim import header_of, pack_steps
from seistwin.live.relocation import Relocator
from seistwin.live.resuming import Past
from seistwin.live.stages.associating import Associating
from seistwin.live.stages.detecting import Detecting
from seistwin.live.world import World
from seistwin.pipeline.model import Pick
from seistwin.runs.workers import run_tasks, usable_workers
from seistwin.twin import Twin

_SPAN_S, _ALL = 1500.0, 100
_SCENARIO = {
    "stations": 10,
    "extra_arrays": ["MKAR"],
    "events": [{"time": "2024-03-14T00:00:00Z", "latitude": 36, "longitude": 70, "magnitude": 6.3}],
}


def rehearse() -> None:
    """The two halves take about as long to compile, so they run side by side."""
    for _ in run_tasks(_perform, Twin(_SCENARIO), (_pick, _associate), min(usable_workers(), 2)):
        pass


def _perform(twin: Twin, half: Callable[[Twin], None]) -> None:
    half(twin)


def _pick(twin: Twin) -> None:
    Detecting(twin, _ALL, (), twin.start_s, ()).step(twin.start_s + _SPAN_S, (), 1.0)


def _associate(twin: Twin) -> None:
    """From the true arrivals, so that it need not wait for the other half."""
    world, start_s = World(twin, _ALL), twin.start_s
    picks = [
        Pick(each.network, each.station, each.phase, each.time_s, "00", "BHZ", snr_db=30.0)
        for each in world.arrivals(world.given_events)
        if each.phase in ("P", "S")
    ]
    stage = Associating(twin, _ALL, (), Past(start_s, start_s, start_s, []))
    stage.step(start_s + _SPAN_S, (), 1.0, picks, is_behind=False)
    Relocator(world.network, world.model).prepare()
    header = header_of("XX.A..BHZ", 1.0, 1) or b""
    for width in (np.int8, np.int16, np.int32):
        pack_steps(header, range(1), np.zeros(1, np.int64), np.zeros((1, 1), width), 0)
