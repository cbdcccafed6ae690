"""How the gridgraph under trial differs from a user's: it is imported early, with lower limits."""

import gc
from importlib import import_module
from pkgutil import walk_packages

from gridgraph import limits
from gridgraph.assets import sources
from gridgraph.server.control import configuration
from gridgraph.store import asset_changes, catalog, grids, parts, revisions, rows

_LOWER_LIMITS = [
    # Small grids then take the paths of very large ones, which need several transactions.
    (parts, "_BUSES_PER_TRANSACTION", 100),
    (grids, "_ROWS_PER_PART", 80),
    (catalog, "_NODES_PER_DELETE", 100),
    (revisions, "_ASSETS_PER_TRANSACTION", 100),
    (rows, "BATCH", 80),
    (sources, "ROWS_IN_CHUNK", 50),
    (asset_changes, "MOST_BYTES", 400_000),
    # A load or a run would be refused at once. The disk may as well fill just after that check.
    (limits, "SPARE_DISK_BYTES", 0),
    (limits, "DISK_BYTES_PER_BUS", 0),
    # So that Neo4j's log often moves on to a new file.
    (configuration, "LOG_FILE_SIZE", "2m"),
]


def lower_limits() -> None:
    for module, name, value in _LOWER_LIMITS:
        assert hasattr(module, name), f"{module.__name__} has no {name} any more"
        setattr(module, name, value)


def import_all(package: str, *libraries: str) -> None:
    """Once, so that no forked process has to. PowSyBl is left out, as it starts threads."""
    for module in walk_packages(import_module(package).__path__, f"{package}."):
        if "powsybl" not in module.name:
            import_module(module.name)
    for library in libraries:
        import_module(library)
    gc.freeze()
