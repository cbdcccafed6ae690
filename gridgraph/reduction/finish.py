"""The end of every new run: homes, equivalents and the record on the Run node."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np

from gridgraph import progress
from gridgraph.numeric.equivalent import Elimination, Equivalent
from gridgraph.numeric.kron import SingularPiecesError
from gridgraph.numeric.triangles import roots_after
from gridgraph.reduction.annotate import annotate
from gridgraph.reduction.draft import Draft
from gridgraph.reduction.notes import listed, physics_notes
from gridgraph.store import catalog
from gridgraph.store.database import Database, Row, Transaction

RESONANCE = "resonance"


class KeepMoreError(Exception):
    """The run must start again with these buses kept, by row, each for a reason."""

    def __init__(self, reasons: dict[int, str]) -> None:
        self.reasons = reasons


def create_run(
    database: Database,
    name: str,
    who: str,
    build: Callable[[Transaction, dict[int, str]], Equivalent],
) -> Equivalent:
    """Build a run, and roll it back for another try whenever it finds more that it must keep."""
    forced: dict[int, str] = {}
    while True:
        try:
            return catalog.create(database, "run", name, who, lambda tx: build(tx, forced))
        except KeepMoreError as more:
            forced.update(more.reasons)
        except SingularPiecesError as singular:
            forced.update(dict.fromkeys(singular.buses.tolist(), RESONANCE))


def check_pieces(exact: Elimination) -> None:
    """Raise before any more work if a piece has no Kron equivalent."""
    if exact.network.grid.electrical:
        _ = exact.ac_kron, exact.dc_kron


def finish(
    draft: Draft,
    exact: Elimination,
    by_ratio: bool,
    *,
    stages: list[Row],
    kept: dict[int, str],
    notes: list[str],
    results: dict[str, Any],
    **record: Any,
) -> Equivalent:
    equivalent = Equivalent(exact, roots_after(draft.merges, len(draft.stage)), by_ratio)
    annotate(draft, equivalent)
    draft.settle()
    ids, electrical = exact.network.ids, exact.network.grid.electrical
    if resonant := [ids[row] for row, reason in kept.items() if reason == RESONANCE]:
        notes = [
            *notes,
            f"Kept, as a piece in resonance has no equivalent: bus {listed(resonant)}.",
        ]
    if len(dropped := np.flatnonzero(draft.stage == "degree0")):
        notes = [
            *notes,
            f"Dropped as out of service or by degree zero: bus {listed(ids[dropped])}.",
        ]
    aggregation = "ratio" if by_ratio else "sum"
    overloaded = exact.limits.overloaded if electrical else np.zeros(0, int)
    catalog.update(
        draft.tx,
        "run",
        draft.name,
        stages=json.dumps(stages),
        steps=int(draft.step.max()),
        dropped=len(dropped),
        exact=not len(draft.merges),
        aggregation=aggregation if electrical and len(draft.merges) else None,
        converged=exact.base.voltages is not None if electrical else None,
        overloaded=exact.network.grid.branches["id"].iloc[overloaded].tolist(),
        notes=notes + physics_notes(equivalent),
        **{f"result_{name}": json.dumps(result) for name, result in results.items()},
        **record,
    )
    progress.report("Saving the run")
    return equivalent
