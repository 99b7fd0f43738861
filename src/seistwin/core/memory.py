"""Give freed memory back to the system."""

import ctypes
import sys
from functools import cache
from typing import Any


@cache
def _trim() -> Any:
    return getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def release_free_memory() -> None:
    """glibc keeps the holes that large arrays leave between lasting small ones, until it is asked."""
    if trim := _trim():
        trim(0)
