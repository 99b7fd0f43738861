"""A cache bounded by bytes, for arrays whose sizes differ by orders of magnitude."""

import threading
from collections import OrderedDict
from collections.abc import Hashable
from typing import Generic, TypeVar

Value = TypeVar("Value")

_ENTRY_OVERHEAD_BYTES = 400


class ByteCache(Generic[Value]):
    """Drops what was used longest ago. Safe to share between threads."""

    def __init__(self, limit_bytes: int) -> None:
        self._free_bytes = limit_bytes
        self._entries: OrderedDict[Hashable, tuple[Value, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Value | None:
        with self._lock:
            entry = self._entries.get(key)
            if entry is None:
                return None
            self._entries.move_to_end(key)
            return entry[0]

    def take(self, key: Hashable) -> Value | None:
        """As `get`, but it is kept no longer."""
        with self._lock:
            value, size_bytes = self._entries.pop(key, (None, 0))
            self._free_bytes += size_bytes
            return value

    def put(self, key: Hashable, value: Value, size_bytes: int) -> Value:
        with self._lock:
            if key not in self._entries:
                self._entries[key] = (value, size_bytes + _ENTRY_OVERHEAD_BYTES)
                self._free_bytes -= size_bytes + _ENTRY_OVERHEAD_BYTES
            while self._free_bytes < 0:
                self._free_bytes += self._entries.popitem(last=False)[1][1]
        return value
