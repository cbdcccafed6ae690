"""The numeric work that need not wait for the collapses."""

from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from typing import TYPE_CHECKING

import numpy as np

from gridgraph.grid import Grid
from gridgraph.store.database import Database, Row
from gridgraph.store.grids import read_grid

if TYPE_CHECKING:
    from gridgraph.numeric.equivalent import BaseCase


class Prefetch:
    """During the rounds, threads pull the grid out, load SciPy and solve the base case."""

    def __init__(self, database: Database, entry: Row, grid: Grid | None = None) -> None:
        def pull() -> Grid:
            return grid or database.read(lambda tx: read_grid(tx, entry, held=True))

        def solve() -> "BaseCase":
            import_module("gridgraph.reduction.finish")
            from gridgraph.reduction.physics import base_case

            return base_case(pulled.result())

        pool = ThreadPoolExecutor(2)
        pulled = pool.submit(pull)
        self._whole = pool.submit(solve)
        pool.shutdown(wait=False)

    def base_case(self, stage: np.ndarray) -> "BaseCase":
        whole = self._whole.result()
        from gridgraph.reduction.physics import base_case

        if np.array_equal(stage != "degree0", whole.network.energised):
            return whole
        return base_case(whole.network.grid, stage == "degree0")
