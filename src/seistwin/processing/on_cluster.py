"""The pipeline on a Dask cluster. Workers pick and size; association is one sequence, and stays here."""

import io
import pickle
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from seistwin.batch.cluster import Cluster
from seistwin.earth.travel_times import TravelTimeTable
from seistwin.pipeline.association.associator import AssociatorSettings
from seistwin.pipeline.detection import DetectorSettings
from seistwin.pipeline.location.locator import Locator
from seistwin.pipeline.model import Bulletin, BulletinEvent
from seistwin.pipeline.offline import Recording, Step
from seistwin.pipeline.samples import Waveforms
from seistwin.pipeline.watches import Watch
from seistwin.processing.inputs import Progress

_CHANNEL_SECONDS_IN_A_TASK = 24 * 3600
_EVENTS_IN_A_TASK = 4
_PICKING_SHARE = 0.5


class _Shared(NamedTuple):
    recording: Recording
    detecting: DetectorSettings | None
    table: TravelTimeTable


def bulletin_on(
    cluster: Cluster,
    recording: Recording,
    locator: Locator,
    detecting: DetectorSettings | None,
    associating: AssociatorSettings,
    progress: Progress,
) -> Bulletin:
    watches = recording.watches
    steps: dict[Watch, list[Step]] = {}
    with cluster.job(_Shared(recording, detecting, locator.table), _files_of(recording.waveforms)) as run:
        for places, found in run(_pick, ([each] for each in _batches(watches))):
            steps.update(zip((watches[place] for place in places), found, strict=True))
            progress(_PICKING_SHARE * len(steps) / len(watches))

        def characterise(events: Iterator[BulletinEvent]) -> list[BulletinEvent]:
            batches = enumerate(iter(lambda: list(islice(events, _EVENTS_IN_A_TASK)), []))
            done = {number: sized for (number, _), sized in run(_characterise, ([each] for each in batches))}
            return [event for number in sorted(done) for event in done[number]]

        def associated(share: float) -> None:
            progress(_PICKING_SHARE + (1 - _PICKING_SHARE) * share)

        return recording.bulletin(locator, associating, steps.pop, characterise, associated)


def _batches(watches: Sequence[Watch]) -> Iterator[list[int]]:
    """The longest come first, so that none is left to run alone at the end. A watch cannot be cut."""
    lengths_s = [len(watch.channel_ids) * (watch.end_s - watch.start_s) for watch in watches]
    batch, total_s = [], 0.0
    for place in sorted(range(len(watches)), key=lambda place: -lengths_s[place]):
        batch.append(place)
        if (total_s := total_s + lengths_s[place]) >= _CHANNEL_SECONDS_IN_A_TASK:
            yield batch
            batch, total_s = [], 0.0
    if batch:
        yield batch


def _pick(shared: _Shared, places: list[int]) -> list[list[Step]]:
    recording = shared.recording
    return [list(recording.steps(shared.detecting, recording.watches[place])) for place in places]


def _characterise(shared: _Shared, batch: tuple[int, list[BulletinEvent]]) -> list[BulletinEvent]:
    return shared.recording.characterised(shared.table, batch[1])


def _files_of(waveforms: Waveforms) -> set[Path]:
    """Every path that a worker is sent with them, whichever format's reader holds it."""
    paths: set[Path] = set()

    class Finder(pickle.Pickler):
        def persistent_id(self, value: object) -> None:
            if isinstance(value, Path):
                paths.add(value)

    Finder(io.BytesIO()).dump(waveforms)
    return paths
