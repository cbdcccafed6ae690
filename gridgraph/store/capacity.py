"""Refuses work that the private server's heap or disk will not hold, before it starts."""

import itertools
import shutil

from gridgraph import limits
from gridgraph.errors import LimitError
from gridgraph.store.database import Database
from gridgraph.store.server.sizing import transaction_bytes


def check_capacity(database: Database, buses: int) -> None:
    """Another server is left to refuse by its own transaction memory limit."""
    if database.private is None:
        return
    needed, heap = buses * limits.HEAP_BYTES_PER_BUS, database.private.heap_bytes()
    if needed > transaction_bytes(heap):
        enough = next(size for size in itertools.count(1) if transaction_bytes(size << 30) > needed)
        raise LimitError(
            f"{buses:,} buses need a Neo4j heap of {enough} GB, and it has {_size(heap)}. If this "
            f"machine has the memory, set GRIDGRAPH_HEAP={enough}g and run `gridgraph db stop`."
        )
    needed = limits.SPARE_DISK_BYTES + buses * limits.DISK_BYTES_PER_BUS
    if needed > (free := shutil.disk_usage(database.private.home).free):
        raise LimitError(
            f"{buses:,} buses need about {_size(needed)} of disk, and {database.private.home} has "
            f"{_size(free)} free. Make room, or set GRIDGRAPH_HOME to a folder on another disk."
        )


def _size(count: int) -> str:
    return f"{count / 2**30:.2f} GB"
