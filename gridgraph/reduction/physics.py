"""From a run's stages to the numeric layer's view of them."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd

from gridgraph.columns import ISOLATED
from gridgraph.grid import Grid
from gridgraph.numeric.equivalent import BaseCase, Elimination, Equivalent
from gridgraph.numeric.network import Network
from gridgraph.store.database import Database, Row
from gridgraph.store.grids import read_grid


def base_case(grid: Grid, stage: np.ndarray) -> BaseCase:
    """Of the grid less the buses that degree zero dropped."""
    kind = np.where(stage == "degree0", ISOLATED, grid.buses["type"])
    return BaseCase(Network(replace(grid, buses=grid.buses.assign(type=kind))))


def elimination(base: BaseCase, stage: np.ndarray) -> Elimination:
    return Elimination(base, (stage == "degree1") | (stage == "degree2"))


def equivalent_of(grid: Grid, bus_map: pd.DataFrame, aggregation: str | None) -> Equivalent:
    """The electrical model of a finished run."""
    stage = bus_map["stage"].to_numpy(object)
    base, root, merged = base_case(grid, stage), np.arange(len(stage)), stage == "triangles"
    root[merged] = base.network.ids.get_indexer(bus_map["to_bus"][merged])
    return Equivalent(elimination(base, stage), root, by_ratio=aggregation == "ratio")


class Prefetch:
    """Pulls a grid out and solves its base case on a thread, while Neo4j runs the rounds."""

    def __init__(self, database: Database, entry: Row, grid: Grid | None = None) -> None:
        def solve() -> BaseCase:
            pulled = grid or database.read(lambda tx: read_grid(tx, entry, held=True))
            return BaseCase(Network(pulled))

        pool = ThreadPoolExecutor(1)
        self._whole = pool.submit(solve)
        pool.shutdown(wait=False)

    def base_case(self, stage: np.ndarray) -> BaseCase:
        whole = self._whole.result()
        if np.array_equal(stage != "degree0", whole.network.energised):
            return whole
        return base_case(whole.network.grid, stage)
