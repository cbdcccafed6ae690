"""The work on a grid's tables that need not wait for Neo4j."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import TYPE_CHECKING

import numpy as np

from gridgraph.background import in_background
from gridgraph.columns import TABLES
from gridgraph.grid import Grid
from gridgraph.reduction import physics

if TYPE_CHECKING:
    from gridgraph.numeric.flow.base_case import BaseCase


class LastSolved:
    """A base case to use again, since planners try many reductions of one grid.

    It goes by the tables and not by the grid's name, so that a change made in Cypher counts.
    """

    def __init__(self) -> None:
        self._last: tuple[Grid, bool, BaseCase] | None = None

    def base_case(self, grid: Grid, reactive_limits: bool) -> "BaseCase":
        if last := self._last:
            last_grid, last_limits, base = last
            if last_limits == reactive_limits and _are_equal(last_grid, grid):
                return base
        base = physics.model.base_case(grid, False, reactive_limits)
        self._last = grid, reactive_limits, base
        return base


def _are_equal(one: Grid, other: Grid) -> bool:
    details = ("base_mva", "extras", "notes")
    return (
        # An original is read late, from the stored grid that it came with, which may be gone.
        one.original is other.original is None
        and all(getattr(one, name) == getattr(other, name) for name in details)
        and all(getattr(one, table).equals(getattr(other, table)) for table in TABLES)
    )


class Prefetch:
    """While Neo4j works, threads get the grid's tables, load SciPy and solve the base case."""

    def __init__(
        self, tables: Callable[[], Grid], reactive_limits: bool, last_solved: LastSolved | None
    ) -> None:
        self._reactive_limits, self._last_solved = reactive_limits, last_solved or LastSolved()
        self._tables = in_background(tables)
        self._whole: Future[BaseCase] | None = None

    def start_solving(self) -> "Future[BaseCase]":
        self._whole = self._whole or in_background(self._solve)
        return self._whole

    def _solve(self) -> "BaseCase":
        _ = physics.model  # Imports SciPy before the tables have come.
        return self._last_solved.base_case(self.tables(), self._reactive_limits)

    def tables(self) -> Grid:
        return self._tables.result()

    def base_case(self, dropped: np.ndarray | None = None) -> "BaseCase":
        """Of the grid less the dropped buses, a mask."""
        whole = self.start_solving().result()
        if dropped is None or not (dropped & whole.network.energised).any():
            return whole
        return physics.model.base_case(self.tables(), dropped, self._reactive_limits)
