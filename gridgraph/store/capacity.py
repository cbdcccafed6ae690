"""Refuses work that memory or disk will not hold, before it starts."""

import itertools
import shutil

from gridgraph import limits, memory
from gridgraph.errors import LimitError
from gridgraph.memory import size_text
from gridgraph.server import PrivateServer, sizing
from gridgraph.store.database import Database


def check_capacity(
    database: Database, buses: int, python_bytes: int = 0, heap_per_bus: int | None = None
) -> None:
    """For a load or a run. Another server is left to refuse by its transaction memory limit."""
    server, growth = database.private, 0
    transaction = buses * (heap_per_bus or limits.HEAP_BYTES_PER_BUS)
    if server is not None:
        heap, page_cache, resident = server.memory()
        _check_heap(heap, buses, transaction)
        _check_disk(server, buses)
        peak = sizing.resident_bytes(heap, page_cache, buses, transaction)
        growth = min(max(peak - resident, 0), buses * limits.ALLOCATED_BYTES_PER_BUS)
    memory.check_free(python_bytes + growth, f"A grid of {buses:,} buses")


def check_run_capacity(database: Database, buses: int, electrical: bool, meshes: bool) -> None:
    each = limits.PYTHON_BYTES_PER_BUS if electrical else limits.PYTHON_BYTES_PER_TOPOLOGY_BUS
    heap_per_bus = limits.HEAP_BYTES_PER_MESHED_BUS if meshes else limits.HEAP_BYTES_PER_BUS
    check_capacity(database, buses, buses * each, heap_per_bus)


def _check_heap(heap: int, buses: int, needed: int) -> None:
    if needed <= sizing.transaction_bytes(heap):
        return
    enough = next(n for n in itertools.count(1) if sizing.transaction_bytes(n << 30) > needed)
    machine = sizing.usable_bytes()
    page_cache = sizing.page_cache_bytes(machine)
    total = sizing.resident_bytes(enough << 30, page_cache, buses, needed)
    total += buses * limits.PYTHON_BYTES_PER_TOPOLOGY_BUS
    # A start refuses a heap and a page cache that together pass the usable memory.
    fits = max(total, (enough << 30) + page_cache) < machine
    advice = (
        f"Set GRIDGRAPH_HEAP={enough}g and run `gridgraph db stop`"
        if fits
        else f"This machine's {size_text(machine)} will not do: use a larger one, or NEO4J_URI"
    )
    raise LimitError(
        f"{buses:,} buses need a Neo4j heap of {enough} GB, and it has {size_text(heap)}. {advice}."
    )


def _check_disk(server: PrivateServer, buses: int) -> None:
    needed = limits.SPARE_DISK_BYTES + buses * limits.DISK_BYTES_PER_BUS
    if needed > (free := shutil.disk_usage(server.home).free):
        raise LimitError(
            f"{buses:,} buses need about {size_text(needed)} of disk, and {server.home} has "
            f"{size_text(free)} free. Make room, or set GRIDGRAPH_HOME to a folder on another disk."
        )
