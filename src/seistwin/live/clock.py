"""The twin's time. It is reckoned from one anchor and never summed, so it cannot drift."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from seistwin.core.errors import InputError
from seistwin.live.model import ClockState

FASTEST = 10_000.0
LAST_S = 8.8e9  # in 2248; miniSEED counts nanoseconds in 64 bits
SAVED_EVERY_S = 1.0
_UNSAVED_S = 5 * SAVED_EVERY_S


def checked_speed(speed: float) -> float:
    if not 0 < speed <= FASTEST:
        raise InputError(f"The speed is {speed:g}. Give a number above 0 and up to {FASTEST:g}, or pause.")
    return speed


def resumed(saved: ClockState, wall_s: float) -> ClockState:
    """A run in step with the real world stays so. Any other goes on from the last that it can have served."""
    away_s = 0.0 if saved.paused else max(wall_s - saved.wall_s, 0.0)
    is_real_time = saved.speed == 1 and abs(saved.now_s - saved.wall_s) < 60
    passed_s = away_s if is_real_time else min(away_s, _UNSAVED_S)
    return saved._replace(now_s=saved.now_s + saved.speed * passed_s, wall_s=wall_s)


class Clock:
    """Safe to share between threads. It never goes back."""

    def __init__(self, state: ClockState, ticks_s: Callable[[], float] = time.monotonic) -> None:
        self._ticks_s, self._lock, self._held_s = ticks_s, threading.Lock(), math.inf
        self._speed, self._paused = checked_speed(state.speed), state.paused
        self.began_s = state.now_s
        self._anchor_s, self._anchor_tick_s, self._last_s = state.now_s, ticks_s(), LAST_S

    @property
    def speed(self) -> float:
        return self._speed

    @property
    def paused(self) -> bool:
        return self._paused

    def now_s(self) -> float:
        """To the millisecond, so that a time survives being written down."""
        with self._lock:
            return min(self._shown_s(), self._held_s)

    def state(self) -> ClockState:
        return ClockState(self.now_s(), time.time(), self.speed, self.paused)

    def wall_s_until(self, time_s: float) -> float:
        return math.inf if self.paused else max(time_s - self.now_s(), 0.0) / self.speed

    def set(self, *, speed: float | None = None, paused: bool | None = None) -> None:
        speed = self.speed if speed is None else checked_speed(speed)
        with self._lock:
            tick_s = self._ticks_s()
            self._anchor_s, self._anchor_tick_s = min(self._running_s(tick_s), self._held_s), tick_s
            self._speed, self._paused = speed, self.paused if paused is None else paused

    @property
    def is_stopped(self) -> bool:
        return self._last_s < LAST_S

    def stop(self) -> None:
        """For good."""
        self._last_s = self.now_s()

    @contextmanager
    def held(self) -> Iterator[float]:
        """It shows one time, so that nothing later is served, and afterwards has lost none."""
        with self._lock:
            self._held_s = self._shown_s()
        try:
            yield self._held_s
        finally:
            self._held_s = math.inf

    def _shown_s(self) -> float:
        return math.floor(1000 * self._running_s(self._ticks_s()) + 0.01) / 1000

    def _running_s(self, tick_s: float) -> float:
        return min(
            self._anchor_s + (not self.paused) * self.speed * (tick_s - self._anchor_tick_s), self._last_s
        )
