"""A run is tried again, from nothing, whenever it finds more buses that it must keep."""

from collections.abc import Callable
from typing import TypeVar

from gridgraph.store import catalog
from gridgraph.store.database import Database, Transaction

T = TypeVar("T")


class KeepMoreError(Exception):
    """The run must start again with these buses kept, by row, each for a reason."""

    def __init__(self, reasons: dict[int, str]) -> None:
        self.reasons = reasons


def create_run(
    database: Database, name: str, who: str, build: Callable[[Transaction, dict[int, str]], T]
) -> T:
    forced: dict[int, str] = {}
    while True:
        try:
            return catalog.create(database, "run", name, who, lambda tx: build(tx, forced))
        except KeepMoreError as more:
            forced.update(more.reasons)
