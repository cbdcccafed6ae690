"""A reduction, stage by stage, in one transaction."""

import json
from dataclasses import asdict

from gridgraph import progress
from gridgraph.errors import InputError, SolveError
from gridgraph.grid import Grid
from gridgraph.numeric.equivalent import BaseCase, Equivalent
from gridgraph.numeric.network import Network
from gridgraph.numeric.stress import stressed_voltages
from gridgraph.reduction import keep, triangles
from gridgraph.reduction.draft import Draft
from gridgraph.reduction.finish import KeepMoreError, check_pieces, create_run, finish
from gridgraph.reduction.notes import listed
from gridgraph.reduction.options import Options
from gridgraph.reduction.physics import Prefetch, elimination
from gridgraph.store import catalog
from gridgraph.store.database import Database, Row, Transaction


def reduce_grid(
    database: Database, grid: Row, name: str, options: Options, who: str, tables: Grid | None = None
) -> Equivalent:
    """Make the run `name`. `tables` is the stored grid, where the caller has it at hand."""
    requested = keep.requested(database, grid["name"], options.keep)
    prefetch = Prefetch(database, grid, tables)

    def build(tx: Transaction, forced: dict[int, str]) -> Equivalent:
        catalog.derive(tx, name, "grid", grid)
        kept = forced | keep.by_default(tx, grid, options.collapse_generators) | requested
        draft, stages = _degree_zero(tx, grid, name, kept, options)
        notes = list(grid["notes"])
        if lost := [row for row in requested if draft.stage[row] == "degree0"]:
            ids = prefetch.base_case(draft.stage).network.ids[lost]
            notes.append(f"Dropped in spite of --keep: bus {listed(ids)}.")
        stages += _exact_stages(draft, stages[-1], options)

        progress.report("Solving the base case")
        exact = elimination(prefetch.base_case(draft.stage), draft.stage)
        check_pieces(exact)
        _check_base_case(exact.base, options)
        by_ratio = options.aggregation != "sum" and exact.base.voltages is not None
        results: Row = {}
        if options.merges_triangles:
            merges, results, more_notes = triangles.choose(exact, draft.kept, options, by_ratio)
            draft.merge(merges)
            stages.append(draft.measure("triangles")[0])
            notes += more_notes
        record = {"grid": grid["name"], "parameters": json.dumps(asdict(options))}
        return finish(
            draft, exact, by_ratio, stages=stages, kept=kept, notes=notes, results=results, **record
        )

    return create_run(database, name, who, build)


def check_request(grid: Grid, options: Options) -> None:
    """Refuse what would fail, while the grid is still only in memory."""
    options.check_against(grid.electrical, grid.buses["kv"].max())
    keep.check_against(options.keep, grid)
    if (options.has_budget or options.aggregation == "ratio") and not options.degree_zero:
        _check_base_case(BaseCase(Network(grid)), options)


def _check_base_case(base: BaseCase, options: Options) -> None:
    if base.voltages is None and (options.has_budget or options.aggregation == "ratio"):
        what = "An error budget" if options.has_budget else "The ratio aggregation"
        raise SolveError(f"{what} needs the base case, which does not solve: {base.failure}.")
    if options.has_budget:
        stressed_voltages(base)


def _degree_zero(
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


def _exact_stages(draft: Draft, before: Row, options: Options) -> list[Row]:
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
