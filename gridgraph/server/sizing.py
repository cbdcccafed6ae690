"""How much memory the private server gets and how long it may idle, by machine and settings."""

import math
import os
import re
import sys
from contextlib import suppress

import psutil

from gridgraph import limits, memory
from gridgraph.errors import InputError

MIB = 1 << 20
GIB = 1 << 30
MIN_HEAP = 256 * MIB
FIRST_HEAP = 1400 * MIB
# Classes, compiled code and threads.
JAVA_ITSELF = 450 * MIB
MIN_PAGE_CACHE = 16 * MIB
# Past this, Java's pointers double in size.
MAX_DEFAULT_HEAP = 31 * GIB
DEFAULT_IDLE_MINUTES = 30.0


def usable_bytes() -> int:
    """The machine's memory, or less under `ulimit -v`: Java reserves its whole heap at once."""
    machine = memory.machine_bytes()
    if sys.platform == "linux" and (limit := psutil.Process().rlimit(psutil.RLIMIT_AS)[0]) > 0:
        return min(machine, limit)
    return machine


def heap_bytes(machine: int) -> int:
    """The most that the heap may grow to. With the page cache it is under half of the machine."""
    share = machine // 2 - _default_page_cache(machine) - MIB
    default = min(max(share, MIN_HEAP), MAX_DEFAULT_HEAP)
    return _size_setting("GRIDGRAPH_HEAP", default, MIN_HEAP, machine)


def page_cache_bytes(machine: int) -> int:
    default = _default_page_cache(machine)
    return _size_setting("GRIDGRAPH_PAGECACHE", default, MIN_PAGE_CACHE, machine)


def _default_page_cache(machine: int) -> int:
    return max(min(machine // 16, 512 * MIB), machine // 48)


def young_bytes(heap: int) -> int:
    """Each collection copies the open runs, so more is faster. But all of it stays resident."""
    return min(heap // 5, 384 * MIB)


def transaction_bytes(heap: int) -> int:
    """What all transactions may hold, leaving room for Neo4j and for what it fails to count."""
    return (heap - young_bytes(heap) - 128 * MIB) * 3 // 4


def resident_bytes(heap: int, page_cache: int, buses: int, transaction: int) -> int:
    """About how large the server's process gets during a run. `transaction` is in bytes too."""
    used = young_bytes(heap) + transaction * 6 // 5
    return JAVA_ITSELF + min(heap, used) + min(page_cache, buses * limits.DISK_BYTES_PER_BUS // 2)


def idle_minutes() -> float:
    text = os.environ.get("GRIDGRAPH_IDLE_MINUTES", "").strip()
    with suppress(ValueError):
        minutes = float(text or DEFAULT_IDLE_MINUTES)
        if 0 <= minutes < math.inf:
            return minutes
    raise InputError(f"GRIDGRAPH_IDLE_MINUTES is {text!r}: give minutes, or 0 for no idle stop.")


def _size_setting(name: str, default: int, least: int, machine: int) -> int:
    text = os.environ.get(name, "").strip()
    if not text:
        return default // MIB * MIB
    match = re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]+)?) ?([mg])(?:i?b)?", text.lower())
    if not match:
        raise InputError(f"{name} is {text!r}: give a size such as 512m or 2g.")
    size = int(float(match[1]) * (1024 if match[2] == "g" else 1)) * MIB
    if not least <= size <= machine:
        raise InputError(
            f"{name} is {text!r}: give between {least // MIB}m "
            f"and this machine's memory, {machine // MIB}m."
        )
    return size
