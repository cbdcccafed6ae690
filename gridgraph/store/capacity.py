"""Refuses work that the private server's heap or disk will not hold, before it starts."""

import shutil

from gridgraph import limits
from gridgraph.errors import LimitError
from gridgraph.store.database import Database


def check_capacity(database: Database, buses: int) -> None:
    """Another server is left to refuse by its own transaction memory limit."""
    if database.private is None:
        return
    needed, heap = buses * limits.HEAP_BYTES_PER_BUS, database.private.heap_bytes()
    if needed > heap:
        raise LimitError(
            f"{buses:,} buses need a Neo4j heap of {_size(needed)}, and it has {_size(heap)}. "
            f"If this machine has the memory, set GRIDGRAPH_HEAP={needed // 2**30 + 1}g and run "
            "`gridgraph db stop`."
        )
    needed = limits.SPARE_DISK_BYTES + buses * limits.DISK_BYTES_PER_BUS
    if needed > (free := shutil.disk_usage(database.private.home).free):
        raise LimitError(
            f"{buses:,} buses need about {_size(needed)} of disk, and {database.private.home} has "
            f"{_size(free)} free. Make room, or set GRIDGRAPH_HOME to a folder on another disk."
        )


def _size(count: int) -> str:
    return f"{count / 2**30:.2f} GB"
