"""Degree zero, one and two."""

from gridgraph import progress
from gridgraph.errors import InputError
from gridgraph.reduction.attempts import KeepMoreError
from gridgraph.reduction.draft import Draft
from gridgraph.reduction.options import Options
from gridgraph.store import catalog
from gridgraph.store.database import Row, Transaction


def degree_zero(
    tx: Transaction, grid: Row, name: str, kept: dict[int, str], options: Options
) -> tuple[Draft, list[Row]]:
    progress.report("Copying the grid")
    copied = tx.one("reduce/0_copy_grid", key=catalog.key("run", name), grid=grid["name"])
    draft, edges = Draft(tx, name, copied["handles"]), copied["edges"]
    draft.keep(kept)
    draft.drop(copied["out_of_service"], "out of service")
    stages = [{"stage": "full", "buses": len(draft.active), "edges": edges}]
    if options.degree_zero:
        for query, reason in (
            ("reduce/0_without_voltage", "no nominal voltage"),
            ("reduce/0_outside_largest_island", "outside the largest island"),
        ):
            edges -= draft.drop(tx.value(query, handles=draft.handles_of(draft.active)), reason)
        stages.append({"stage": "degree0", "buses": len(draft.active), "edges": edges})
    if not len(draft.active):
        raise InputError(f"No bus of the grid {grid['name']!r} is left in service to reduce.")
    return draft, stages


def exact_stages(draft: Draft, before: Row, options: Options) -> list[Row]:
    draft.collapse("degree1", draft.active)
    stages = []
    if options.stop_after != "degree1":
        # Each leaf took exactly one edge with it.
        buses = len(draft.active)
        edges = before["edges"] - (before["buses"] - buses)
        stages.append({"stage": "degree1", "buses": buses, "edges": edges})
        draft.collapse("degree2", draft.active)
    last, alone = draft.measure(options.stop_after or "degree2")
    _anchor_islands(draft, alone)
    return [*stages, last]


def _anchor_islands(draft: Draft, alone: list[int]) -> None:
    """An island that collapses whole ends at its highest voltage. Which do is known only now."""
    if alone:
        anchors = draft.tx.value("reduce/island_anchors", handles=draft.handles_of(alone))
        reasons = dict.fromkeys(anchors, "last of its island")
        if set(anchors) != set(alone):
            raise KeepMoreError(reasons)
        draft.keep(reasons)
