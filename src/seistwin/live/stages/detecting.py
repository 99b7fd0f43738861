"""Picking on the feed, record by record."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Sequence

from seistwin.core.errors import InputError, notices
from seistwin.live.model import Findings, Injection
from seistwin.live.stages.feed import Feed
from seistwin.live.world import World
from seistwin.pipeline.detection import Mask, StationDetector
from seistwin.pipeline.model import Pick
from seistwin.pipeline.sites import aperture_km
from seistwin.pipeline.tuning import Tuning
from seistwin.pipeline.watches import Orders, Watch
from seistwin.twin import Twin

WARMING_S = 600.0
SETTLING_S = 200.0  # every pick is out by so long after its data
_PATIENCE_S = 30.0  # for a component or an element that lags the others
_LONGEST_READ_S = 900.0
_SAME_ONSET_S = 0.5
_MOST_RECENT = 100  # picks of a site, which is more than settle at once


def _closed_s(reached_s: Collection[float]) -> float:
    """Before this, a detector whose channels have come so far waits for nothing."""
    return max(min(reached_s), max(reached_s) - _PATIENCE_S)


class _Post:
    """One detector, and how far it has read."""

    def __init__(self, watch: Watch, orders: Orders, feed: Feed, processed_s: float, since_s: float) -> None:
        """It warms up as one would that had begun at `since_s`."""
        self.watch, self.orders, self.detector = watch, orders, watch.detector(feed.recording.lookup, orders)
        feed.now_s = since_s
        first_s = _closed_s(list(map(feed.reached_s, watch.channel_ids))) - WARMING_S
        feed.now_s = processed_s
        reached_s = _closed_s(list(map(feed.reached_s, watch.channel_ids)))
        self.told_until_s = reached_s - SETTLING_S
        self.read_s = dict.fromkeys(watch.channel_ids, max(watch.start_s, first_s))
        self.told_masks: set[Mask] = set()

    def read_on(self, feed: Feed) -> list[Pick]:
        picks, ends_s = [], []
        for channel_id in self.watch.channel_ids:
            end_s = min(feed.reached_s(channel_id), self.watch.end_s)
            ends_s.append(max(end_s, self.read_s[channel_id]))
        while ends_s != list(self.read_s.values()):
            # A backfill can be hours long, so it is taken in parts, and every channel's part in turn.
            limit_s = (
                min(a for a, b in zip(self.read_s.values(), ends_s, strict=True) if a < b) + _LONGEST_READ_S
            )
            for (channel_id, start_s), end_s in zip(list(self.read_s.items()), ends_s, strict=True):
                if start_s < (stop_s := min(end_s, limit_s)):
                    for packet in feed.read(channel_id, start_s, stop_s, is_feed=True):
                        picks += self.detector.feed(packet)
                    self.read_s[channel_id] = stop_s
            picks += self.detector.advance(_closed_s(self.read_s.values()))
            if min(self.read_s.values()) >= self.watch.end_s:
                picks += self.detector.flush()
        return [each for each in picks if each.time_s >= self.told_until_s]

    def new_masks(self) -> list[Mask]:
        masks = self.detector.masks if isinstance(self.detector, StationDetector) else []
        fresh, self.told_masks = [each for each in masks if each not in self.told_masks], set(masks)
        return [each for each in fresh if each.end_s >= self.told_until_s]


class Picking:
    """Some watches of a feed, from `processed_s` on. `stored` are the picks already made of the data before.

    They warm up on the data before `since_s`, and go over those since.
    """

    def __init__(
        self,
        feed: Feed,
        watches: Iterable[Watch],
        processed_s: float,
        since_s: float,
        stored: Sequence[Pick],
        tuning: Tuning | None = None,
    ) -> None:
        self._feed, self._width_km = feed, aperture_km(feed.recording.sites) or None
        self._posts = [
            _Post(each, self._orders(each, tuning or Tuning()), feed, processed_s, since_s)
            for each in watches
            if each.end_s > processed_s - WARMING_S
        ]
        self._recent_s: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=_MOST_RECENT))
        self._stored_s: dict[str, set[float]] = defaultdict(set)
        for pick in stored:
            self._stored_s[pick.station_id].add(pick.time_s)
        self._masks_told_s = self._processed_s = processed_s

    def step(
        self, now_s: float, journal: Sequence[Injection], speed: float, tuning: Tuning | None = None
    ) -> Findings:
        """`tuning` is given when the settings have changed."""
        if tuning:
            self._posts = [self._retuned(post, tuning) for post in self._posts]
        self._feed.move_to(now_s, journal, speed)
        self._processed_s = now_s
        picks = [each for post in self._posts for each in post.read_on(self._feed) if self._is_new(each)]
        for pick in picks:
            self._recent_s[pick.station_id].append(pick.time_s)
        masks = []
        if now_s > self._masks_told_s + 10:
            masks, self._masks_told_s = [each for post in self._posts for each in post.new_masks()], now_s
        return Findings(tuple(sorted(picks, key=lambda each: each.time_s)), tuple(masks), processed_s=now_s)

    def _orders(self, watch: Watch, tuning: Tuning) -> Orders:
        """A tree is checked before it is sent, but not for every mixture of selectors."""
        try:
            return watch.orders(tuning, self._width_km)
        except InputError as error:
            notices.warning("%s takes the built-in settings. %s", watch.site_id, error)
            return watch.orders(Tuning(), self._width_km)

    def _retuned(self, old: _Post, tuning: Tuning) -> _Post:
        """A new detector warms up on the past, and speaks from where the old one had settled."""
        watch = old.watch
        if (orders := self._orders(watch, tuning)) == old.orders or old.detector.settled_s >= watch.end_s:
            return old
        new = _Post(watch, orders, self._feed, self._processed_s, self._processed_s)
        new.told_until_s = max(old.told_until_s, new.told_until_s, old.detector.settled_s)
        new.told_masks = old.told_masks
        self._stored_s[watch.site_id].update(self._recent_s.pop(watch.site_id, ()))
        return new

    def _is_new(self, pick: Pick) -> bool:
        """A detector that has started afresh may time an old onset a little otherwise."""
        leeway_s, stored_s = max(_SAME_ONSET_S, pick.uncertainty_s or 0.0), self._stored_s[pick.station_id]
        if pick.time_s in stored_s:  # it is accounted for, and so stands in the way of no neighbour
            stored_s.remove(pick.time_s)
            self._recent_s[pick.station_id].append(pick.time_s)
            return False
        return all(abs(pick.time_s - each) > leeway_s for each in stored_s)


class Detecting(Picking):
    """Every watched station, on a world of its own."""

    def __init__(
        self,
        twin: Twin,
        most_watched: int,
        journal: Sequence[Injection],
        processed_s: float,
        stored: Sequence[Pick],
        tuning: Tuning | None = None,
    ) -> None:
        world = World(twin, most_watched)
        world.inject(journal)
        feed = Feed(world, min(processed_s, world.start_s) - 86400)
        super().__init__(feed, feed.recording.watches, processed_s, processed_s, stored, tuning)
