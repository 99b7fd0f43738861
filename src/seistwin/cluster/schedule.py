"""The clock that all processes share, as a value.

No process shows a time beyond the horizon that it last heard of, and every change takes effect at the horizon
as it then stands. So no change can touch what any process has served, whatever that process has missed, and
however far its own clock is off.
"""

import math
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from seistwin.live.clock import LAST_S, Clock
from seistwin.live.model import ClockState

# Of the real world.
LEAD_S = 1.0  # of the horizon
_LONGEST_STALL_S = 5.0  # that is made up for, unless the run is in step with the real world


class Schedule(NamedTuple):
    """The twin's time is `anchor_s` at `anchor_wall_s`. The journal has `journal_count` entries."""

    anchor_s: float
    anchor_wall_s: float
    speed: float
    paused: bool
    speed_before: float
    horizon_s: float
    journal_count: int

    @classmethod
    def starting(cls, state: ClockState, journal_count: int) -> "Schedule":
        now_s = _ceiling_s(state.now_s)
        return cls(now_s, state.wall_s, state.speed, state.paused, 0.0, now_s, journal_count)

    def now_s(self, wall_s: float) -> float:
        return min(math.floor(1000 * self._running_s(wall_s) + 0.01) / 1000, self.horizon_s)

    def renewed(self, wall_s: float, margin_s: float) -> "Schedule | None":
        """With a new horizon, if this one will be reached within so long."""
        if self.paused or self._running_s(wall_s + margin_s) <= self.horizon_s:
            return None
        is_real_time = self.speed == 1 and abs(self.anchor_s - self.anchor_wall_s) < 60
        going = self
        if not is_real_time and self._running_s(wall_s - _LONGEST_STALL_S) > self.horizon_s:
            going = self._replace(anchor_s=self.horizon_s, anchor_wall_s=wall_s, speed_before=0.0)
        return going._replace(horizon_s=_ceiling_s(going._running_s(wall_s + LEAD_S)))

    def changed(self, wall_s: float, speed: float, paused: bool) -> "Schedule":
        """It runs on to the horizon, and has its new pace from there."""
        left_s = self.horizon_s - self.now_s(wall_s)
        wait_s = min(left_s / self.speed, LEAD_S)
        before = left_s / wait_s if wait_s else 0.0
        return Schedule(self.horizon_s, wall_s + wait_s, speed, paused, before, *self[-2:])

    def _running_s(self, wall_s: float) -> float:
        since_s = wall_s - self.anchor_wall_s
        speed = self.speed_before if since_s < 0 else 0.0 if self.paused else self.speed
        return min(self.anchor_s + speed * since_s, LAST_S)


class SharedClock(Clock):
    """It is changed through the timeline, and never by `set` or `held`."""

    def __init__(self, schedule: Callable[[], Schedule]) -> None:
        self._schedule, self._lock = schedule, threading.Lock()
        self._latest_s, self._last_s = -math.inf, LAST_S

    @property
    def speed(self) -> float:
        return self._schedule().speed

    @property
    def paused(self) -> bool:
        return self._schedule().paused

    def now_s(self) -> float:
        with self._lock:
            self._latest_s = max(self._latest_s, min(self._schedule().now_s(time.time()), self._last_s))
            return self._latest_s


def _ceiling_s(time_s: float) -> float:
    return math.ceil(1000 * time_s - 0.01) / 1000
