"""A run while its transaction is open. Cypher does the collapsing; this keeps the order."""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from gridgraph import progress
from gridgraph.store import catalog
from gridgraph.store.database import Row, Transaction
from gridgraph.store.rows import batches_of
from gridgraph.vocabulary import Stage

if TYPE_CHECKING:
    from gridgraph.numeric.dispatch.small_model import SmallModel
    from gridgraph.numeric.equivalents.elimination import Elimination

ACTIVE = ""
# Neo4j counts a query's working memory against the transaction until the query ends.
BUSES_PER_CALL = 5_000
# Real grids need about a dozen rounds; a long path needs one for each bus.
_FIRST_ROUNDS, _LATER_ROUNDS = 16, 1024
_ROUNDS = {
    Stage.TREES: ("reduce/1_degree_one", "Collapsing trees"),
    Stage.CHAINS: ("reduce/2_degree_two", "Collapsing chains"),
}


class KeepMoreError(Exception):
    """The run must start again with these buses kept, by row, each for a reason."""

    def __init__(self, reasons: dict[int, str]) -> None:
        self.reasons = reasons


class Draft:
    """Buses are known by their row in the grid, and their nodes by `handles[row]`.

    A handle is Neo4j's `id()`, which holds within a transaction. Neo4j prefers `elementId()`,
    but writing and parsing that text made the stages an eighth slower.

    `stage` and `step` are over all buses. The stages add to `sizes`, `notes` and `results`,
    which are stored on the run.
    """

    def __init__(self, tx: Transaction, name: str, handles: list[int]) -> None:
        self.tx, self.name = tx, name
        self.handles = np.array(handles, np.int64)
        self._row_of = {handle: row for row, handle in enumerate(handles)}
        self.stage = np.full(len(handles), ACTIVE, "U9")
        self.step = np.zeros(len(handles), np.int64)
        self.reasons: dict[int, str] = {}  # why each kept bus is
        self.merges = np.zeros((0, 3), np.int64)
        self.most_buses: int | None = None
        self.region_count = 0
        # From the regions' members, the largest first, to their ids.
        self.name_regions: Callable[[list[list[int]]], list[str]] = _by_size
        self.fictitious: list[int] = []  # handles; their rows come after the grid's
        self.elimination: Elimination | None = None
        self.small_model: SmallModel | None = None  # if a stage has made the equivalent itself
        self.sizes: list[Row] = []
        self.notes: list[str] = []
        self.results: dict[str, Any] = {}

    @property
    def active(self) -> np.ndarray:
        return np.flatnonzero(self.stage == ACTIVE)

    @property
    def dropped(self) -> np.ndarray:
        """A mask over all buses, as is `kept`."""
        return self.stage == Stage.DROPPED

    @property
    def kept(self) -> np.ndarray:
        kept = np.zeros(len(self.stage), bool)
        kept[list(self.reasons)] = True
        return kept

    @property
    def node_handles(self) -> list[int]:
        """Of the reduced network, in the order of the reduced case's buses."""
        return self.handles_of(self.active) + self.fictitious

    def nodes_of(self, rows: Iterable[int]) -> np.ndarray:
        """The positions of these rows among `node_handles`."""
        fictitious_rows = len(self.stage) + np.arange(len(self.fictitious))
        return np.searchsorted(np.r_[self.active, fictitious_rows], list(rows))

    def handles_of(self, rows: Iterable[int] | np.ndarray) -> list[int]:
        return self.handles[np.asarray(rows, np.int64)].tolist()

    def rows_of(self, handles: Iterable[int]) -> list[int]:
        return [self._row_of[handle] for handle in handles]

    def keep(self, reasons: Mapping[int, str]) -> None:
        if reasons:
            kept = list(zip(self.handles_of(list(reasons)), reasons.values(), strict=True))
            self.tx.rows("reduce/0_keep", kept=kept)
            self.reasons |= reasons

    def release(self, reason: str) -> None:
        """Let the buses that are kept for this reason collapse after all."""
        if rows := [row for row, why in self.reasons.items() if why == reason]:
            self.tx.rows("reduce/0_keep", kept=[[handle, None] for handle in self.handles_of(rows)])
            self.reasons = {row: why for row, why in self.reasons.items() if why != reason}

    def drop(self, rows: list[int], reason: str) -> int:
        """Leave these buses out, and return how many edges went with them."""
        if not rows:
            return 0
        self.stage[rows] = Stage.DROPPED
        handles = self.handles_of(rows)
        return self.tx.value("reduce/0_drop", run=self.name, handles=handles, reason=reason)

    def collapse(self, stage: str, candidates: np.ndarray) -> None:
        """Run the rounds of degree one or two from these buses until nothing more collapses."""
        query, activity = _ROUNDS[stage]
        key = catalog.key("run", self.name)
        for start in range(0, len(candidates), BUSES_PER_CALL):
            frontier = self.handles_of(candidates[start : start + BUSES_PER_CALL])
            rounds = _FIRST_ROUNDS
            while frontier:
                progress.report(activity, start / len(candidates))
                result = self.tx.one(query, key=key, frontier=frontier, rounds=rounds)
                self.record(stage, [row for each in result["rounds"] for row in self.rows_of(each)])
                frontier, rounds = result["frontier"], _LATER_ROUNDS

    def merge(self, merges: np.ndarray) -> None:
        """Apply rows of (base, merged, merged) in order, where they are triangles."""
        if len(merges):
            progress.report("Merging triangles")
            applied = self.tx.value("reduce/3_triangles", merges=self.handles[merges].tolist())
            self.merges = merges[applied]
            self.record(Stage.TRIANGLES, self.merges[:, 1:])

    def record(self, stage: str, rows: list[int] | np.ndarray) -> None:
        """Number these collapses after all earlier ones. A triangle's two buses share a step."""
        rows = np.asarray(rows, np.int64)
        steps = self.step.max() + 1 + np.arange(len(rows))
        self.stage[rows] = stage
        self.step[rows] = steps[:, None] if rows.ndim == 2 else steps

    def add_size(self, stage: str, edges: int) -> None:
        self.sizes.append({"stage": stage, "buses": len(self.active), "edges": edges})

    def measure(self, stage: str) -> list[int]:
        """Add the stage's size. Returns the unkept buses that have no neighbour left."""
        counted = self.tx.one("reduce/count_edges", handles=self.handles_of(self.active))
        self.add_size(stage, counted["edges"])
        return counted["alone"]

    def add_regions(self, pieces: list[list[list[int]]]) -> None:
        """Each piece is the rows of its members and those of its ports."""
        largest_first = sorted(pieces, key=lambda piece: (-len(piece[0]), min(piece[0])))
        ids = self.name_regions([members for members, _ in largest_first])
        regions = [
            {"id": ids[row], "row": row}
            | {"members": self.handles_of(members), "ports": self.handles_of(ports)}
            for row, (members, ports) in enumerate(largest_first)
        ]
        self.tx.rows("reduce/4_regions", run=self.name, regions=regions)
        self.region_count = len(regions)

    def settle(self) -> None:
        """Give every collapsed node its run, stage, step and home."""
        progress.report("Finding each bus's home")
        collapsed = np.flatnonzero(self.step > 0)
        latest_first = collapsed[np.argsort(-self.step[collapsed], kind="stable")]
        for part in batches_of(len(latest_first)):
            rows = latest_first[part]
            self.tx.rows(
                "reduce/4_homes",
                run=self.name,
                handles=self.handles_of(rows),
                steps=self.step[rows].tolist(),
                stages=self.stage[rows].tolist(),
            )


def _by_size(regions: list[list[int]]) -> list[str]:
    return [f"R{place + 1}" for place in range(len(regions))]
