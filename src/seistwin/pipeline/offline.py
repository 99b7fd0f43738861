"""The pipeline on a finished recording, a block of time after another, so that memory stays flat."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from seistwin.earth.travel_times import TravelTimeTable
from seistwin.network.model import Network
from seistwin.network.remarks import Remarks
from seistwin.pipeline.association.associator import Associator, AssociatorSettings
from seistwin.pipeline.classification import characterised
from seistwin.pipeline.detection import DetectorSettings, StationDetector
from seistwin.pipeline.echoes import without_echoes
from seistwin.pipeline.location.locator import Locator
from seistwin.pipeline.lone_arrays import without_plane_waves
from seistwin.pipeline.magnitudes.records import are_counts
from seistwin.pipeline.metadata import ChannelLookup, as_recorded, station_id_of
from seistwin.pipeline.model import Bulletin, BulletinEvent, Pick
from seistwin.pipeline.samples import Packet, Waveforms
from seistwin.pipeline.sites import Site, aperture_km, array_sites, station_sites
from seistwin.pipeline.tuning import Tuning
from seistwin.pipeline.undeclared_arrays import with_recognised_arrays
from seistwin.pipeline.watches import Watch, joined_spans, watches_of

_BLOCK_S = 1800.0
_FLAT_COUNT, _FLAT_STRIDE = 64, 1024  # an array masks its elements silently, so samples are spot-checked
_NOT_COUNTS = "Give no amplitudes, as their samples are too small for counts"


class Step(NamedTuple):
    """One detector's work on one block. It gives no later pick before `settled_s`."""

    picks: list[Pick]
    settled_s: float
    remarks: list[tuple[str, str]]  # each with its subject


StepsOf = Callable[[Watch], Iterable[Step]]


class Recording:
    """Waveforms, with such metadata as match them."""

    def __init__(self, waveforms: Waveforms, network: Network, tuning: Tuning | None = None) -> None:
        self._tuning = tuning or Tuning()
        self.waveforms, remarks = waveforms, Remarks()
        horizontal = {station_id_of(each) for each in waveforms.stretches if each[-1] in "NE12"}
        recorded = as_recorded(network, waveforms.stretches, remarks)
        self.network, recognised, doubtful = with_recognised_arrays(recorded, horizontal)
        for name in recognised:
            remarks.add("Taken for an array, by its elements' codes and places", name)
        self.lookup = ChannelLookup(self.network, waveforms.stretches, remarks)
        self.watches = watches_of(waveforms.stretches, self.network, self.lookup, doubtful, remarks)
        watched = dict.fromkeys(watch.site_id for watch in self.watches)
        start_s = min((watch.start_s for watch in self.watches), default=0.0)
        then = self.network.during(start_s, max((watch.end_s for watch in self.watches), default=0.0))
        stations = station_sites([*self.network.stations, *then.stations])
        known = {site.id: site for site in (*stations, *array_sites(self.network))}
        self.sites: Sequence[Site] = [known[each] for each in sorted(watched) if each in known]
        for site_id in watched if network.stations else ():
            if site_id not in known:
                remarks.add("Picked, but without a position, as they are not in the metadata", site_id)
        remarks.report()

    def picks(self, steps_of: StepsOf, progress: Callable[[float], None]) -> list[Pick]:
        return [pick for picks, _ in self._blocks(steps_of, progress) for pick in picks]

    def bulletin(
        self,
        locator: Locator,
        associating: AssociatorSettings,
        steps_of: StepsOf,
        characterise: Callable[[Iterator[BulletinEvent]], Iterable[BulletinEvent]],
        progress: Callable[[float], None],
    ) -> Bulletin:
        """`steps_of` and `characterise` give what `steps` and `characterised` do, wherever they run them."""
        if not associating.can_be_met_by(len(self.sites)):
            return Bulletin.of((), self.picks(steps_of, progress))
        associator, stretches = Associator(locator, associating), self.waveforms.stretches
        for watch in self.watches:
            for start_s, end_s in joined_spans({each: stretches[each] for each in watch.channel_ids}, 1.0):
                if watch.site_id in locator.stations.index and watch.start_s <= start_s < watch.end_s:
                    associator.add_data(watch.site_id, start_s, end_s)
        every_pick: list[Pick] = []

        def located() -> Iterator[BulletinEvent]:
            for picks, settled_s in self._blocks(steps_of, progress):
                every_pick.extend(picks)
                associator.add(each for each in picks if each.station_id in locator.stations.index)
                yield from associator.advance(settled_s)

        events = list(characterise(located()))
        return Bulletin.of(without_echoes(without_plane_waves(events, self.sites)), every_pick)

    def characterised(self, table: TravelTimeTable, events: Iterable[BulletinEvent]) -> list[BulletinEvent]:
        sizing = self._tuning.magnitudes()
        return [
            characterised(each, self.network, self.waveforms, table, self.lookup, sizing) for each in events
        ]

    def steps(self, settings: DetectorSettings | None, watch: Watch) -> Iterator[Step]:
        """What one detector finds in each block that its watch reaches into. It depends on no other."""
        detector = watch.detector(self.lookup, watch.orders(self._tuning, self._width_km, settings))
        for start_s in count(_block_start_s(watch), _BLOCK_S):
            end_s, picks, remarks = start_s + _BLOCK_S, [], []
            first_s, last_s = max(start_s, watch.start_s - 1), min(end_s, watch.end_s + 1)
            for channel_id in watch.channel_ids:
                for packet in self.waveforms.read(channel_id, first_s, last_s):
                    picks += detector.feed(packet)
                    if not self._is_in_counts(packet):
                        remarks.append((_NOT_COUNTS, channel_id))
                    if watch.array and _has_flat_stretch(packet):
                        remarks.append(("Masked where flawed (dead)", channel_id))
            if watch.end_s <= end_s:
                break
            picks += detector.advance(end_s)
            yield Step(picks, detector.settled_s, remarks)
        picks += detector.flush()
        for mask in detector.masks if isinstance(detector, StationDetector) else ():
            remarks.append((f"Masked where flawed ({mask.kind})", mask.channel_id))
        if detector.is_starved:
            remarks.append(("Not picked where too short to learn the noise", watch.site_id))
        yield Step(picks, math.inf, remarks)

    @cached_property
    def _width_km(self) -> float | None:
        return aperture_km(self.sites) or None

    def _blocks(
        self, steps_of: StepsOf, progress: Callable[[float], None]
    ) -> Iterator[tuple[list[Pick], float]]:
        """Each block's picks, and the time before which no more will come; after the last it is infinite."""
        ahead, remarks = deque(self.watches), Remarks()
        running: dict[Watch, Iterator[Step]] = {}
        total_s, done_s, end_s = sum(watch.end_s - watch.start_s for watch in ahead), 0.0, -math.inf
        while ahead or running:
            start_s = end_s if running else _block_start_s(ahead[0])
            end_s, picks = start_s + _BLOCK_S, []
            while ahead and ahead[0].start_s < end_s:
                watch = ahead.popleft()
                running[watch] = iter(steps_of(watch))
            # An array's picks can precede its data.
            settled_s = ahead[0].start_s - _BLOCK_S if ahead else math.inf
            for watch in list(running):
                step = next(running[watch] if watch.end_s > end_s else running.pop(watch))
                picks += step.picks
                settled_s = min(settled_s, step.settled_s)
                for remark, subject in step.remarks:
                    remarks.add(remark, subject)
                done_s += min(end_s, watch.end_s) - max(start_s, watch.start_s)
                progress(done_s / total_s)
            yield picks, settled_s
        remarks.report()

    def _is_in_counts(self, packet: Packet) -> bool:
        channel = self.lookup(packet.channel_id, packet.start_s)
        return not channel or channel.response_is_assumed or are_counts(packet.samples, channel.response)


def _block_start_s(watch: Watch) -> float:
    return _BLOCK_S * math.floor(watch.start_s / _BLOCK_S)


def _has_flat_stretch(packet: Packet) -> bool:
    if len(packet.samples) < _FLAT_COUNT:
        return False
    spots = np.lib.stride_tricks.sliding_window_view(packet.samples, _FLAT_COUNT)[::_FLAT_STRIDE]
    return bool((spots == spots[:, :1]).all(axis=1).any())
