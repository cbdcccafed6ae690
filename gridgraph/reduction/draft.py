"""A run while its transaction is open. Cypher does the collapsing; this keeps the order."""

from collections.abc import Iterable, Mapping

import numpy as np

from gridgraph import progress
from gridgraph.store import catalog
from gridgraph.store.database import Row, Transaction

ACTIVE = ""
# Neo4j counts a query's working memory against the transaction until the query ends.
_BUSES_PER_CALL = 5_000
# Real grids need about a dozen rounds; a long path needs one for each bus.
_FIRST_ROUNDS, _LATER_ROUNDS = 16, 1024
_STAGES = {
    "degree1": ("reduce/1_degree_one", "Collapsing trees"),
    "degree2": ("reduce/2_degree_two", "Collapsing chains"),
}


class Draft:
    """Buses are known by their row in the grid, and their nodes by `handles[row]`."""

    def __init__(self, tx: Transaction, name: str, handles: list[str]) -> None:
        self.tx, self.name = tx, name
        self.handles = np.array(handles, object)
        self._row_of = {handle: row for row, handle in enumerate(handles)}
        self.stage = np.full(len(handles), ACTIVE, "U9")
        self.step = np.zeros(len(handles), np.int64)
        self.kept = np.zeros(len(handles), bool)
        self.merges = np.zeros((0, 3), np.int64)

    @property
    def active(self) -> np.ndarray:
        return np.flatnonzero(self.stage == ACTIVE)

    @property
    def dropped(self) -> np.ndarray:
        """A mask over all buses."""
        return self.stage == "degree0"

    def handles_of(self, rows: Iterable[int] | np.ndarray) -> list[str]:
        return self.handles[np.asarray(rows, np.int64)].tolist()

    def keep(self, reasons: Mapping[int, str]) -> None:
        if reasons:
            self.tx.rows(
                "reduce/0_keep", kept=[[self.handles[r], why] for r, why in reasons.items()]
            )
            self.kept[list(reasons)] = True

    def drop(self, rows: list[int], reason: str) -> int:
        """Leave these buses out, and return how many edges went with them."""
        if not rows:
            return 0
        self.stage[rows] = "degree0"
        handles = self.handles_of(rows)
        return self.tx.value("reduce/0_drop", run=self.name, handles=handles, reason=reason)

    def collapse(self, stage: str, candidates: np.ndarray) -> None:
        """Run a stage's rounds from these buses until nothing more collapses."""
        query, activity = _STAGES[stage]
        for start in range(0, len(candidates), _BUSES_PER_CALL):
            frontier = self.handles_of(candidates[start : start + _BUSES_PER_CALL])
            rounds = _FIRST_ROUNDS
            while frontier:
                progress.report(activity, start / len(candidates))
                arguments = {"frontier": frontier, "rounds": rounds}
                result = self.tx.one(query, key=catalog.key("run", self.name), **arguments)
                self.record(stage, [self._row_of[h] for each in result["rounds"] for h in each])
                frontier, rounds = result["frontier"], _LATER_ROUNDS

    def merge(self, merges: np.ndarray) -> None:
        """Apply rows of (base, merged, merged) in order, where they are triangles."""
        if len(merges):
            progress.report("Merging triangles")
            applied = self.tx.value("reduce/3_triangles", merges=self.handles[merges].tolist())
            self.merges = merges[applied]
            self.record("triangles", self.merges[:, 1:])

    def record(self, stage: str, rows: list[int] | np.ndarray) -> None:
        """Number these collapses after all earlier ones. A triangle's two buses share a step."""
        rows = np.asarray(rows, np.int64)
        steps = self.step.max() + 1 + np.arange(len(rows))
        self.stage[rows] = stage
        self.step[rows] = steps[:, None] if rows.ndim == 2 else steps

    def measure(self, stage: str) -> tuple[Row, list[int]]:
        """A row for the table of stages, and the unkept buses that have no neighbour left."""
        counted = self.tx.one("reduce/count_edges", handles=self.handles_of(self.active))
        size = {"stage": stage, "buses": len(self.active), "edges": counted["edges"]}
        return size, counted["alone"]

    def settle(self) -> None:
        """Give every collapsed node its run, stage, step and home."""
        progress.report("Finding each bus's home")
        rows = np.flatnonzero(self.step > 0)
        columns = self.handles_of(rows), self.step[rows].tolist(), self.stage[rows].tolist()
        self.tx.rows("reduce/4_homes", run=self.name, collapses=list(zip(*columns, strict=True)))
