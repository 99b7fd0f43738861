"""Which worker gets which task."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from typing import Generic, TypeVar

Task = TypeVar("Task")


class Lanes(Generic[Task]):
    """A group's tasks fill the same caches, so one worker takes them all, unless another would be idle.

    >>> lanes = Lanes(["abcde", "f"])
    >>> next(lanes.tasks_for("one")), "".join(lanes.tasks_for("two"))
    ('a', 'fdecb')
    """

    def __init__(self, groups: Iterable[Iterable[Task]]) -> None:
        self._groups = iter(groups)
        self._lanes: dict[str, deque[Task]] = defaultdict(deque)

    def tasks_for(self, worker: str) -> Iterator[Task]:
        lane = self._lanes[worker]
        while True:
            if not lane:
                lane.extend(next(self._groups, ()))
            if not lane:
                longest = max(self._lanes.values(), key=len)
                lane.extendleft([longest.pop() for _ in range((len(longest) + 1) // 2)])
            if not lane:
                return
            yield lane.popleft()
