"""Some consecutive snapshots, whatever the layout that they came in."""

from typing import NamedTuple

import numpy as np
import pandas as pd

# pd, qd and pg are by bus, and gen is by generator.
QUANTITIES = ("pd", "qd", "pg", "gen")
CELLS_IN_BLOCK = 1_000_000


class Block(NamedTuple):
    """Each quantity has the same `ids` in every block of a table. NaN is a value not given."""

    source: str
    labels: list[str]
    ids: dict[str, pd.Index]
    values: dict[str, np.ndarray]  # snapshots by ids, MW or Mvar
    places: list[str]  # how a message names each snapshot
    by_bus: bool = False  # the table has a row for each bus, not for each snapshot
    notes: tuple[str, ...] = ()

    def part(self, rows: slice) -> "Block":
        values = {name: table[rows] for name, table in self.values.items()}
        return self._replace(labels=self.labels[rows], values=values, places=self.places[rows])
