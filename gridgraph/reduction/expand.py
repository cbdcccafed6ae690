"""Undoing part of a run: a new run in which chosen buses are active again.

No other bus reopens unless it must, so opening the tip of a feeder turns the feeder into a
meta-edge. Triangles merge again in their old order, unless they would hide a chosen bus. Buses that
--reactive-limits made PQ stay so, even if everything is undone.
"""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from gridgraph import progress
from gridgraph.errors import InputError, NotFoundError
from gridgraph.numeric.equivalents.equivalent import Equivalent
from gridgraph.reduction import mesh, small, stages, study_area
from gridgraph.reduction.draft import ACTIVE, Draft
from gridgraph.reduction.finishing.finish import finish
from gridgraph.reduction.physics.model import options_of
from gridgraph.reduction.plan import plan_for_undoing
from gridgraph.reduction.reduce import create_run
from gridgraph.reduction.repeating import options_to_repeat
from gridgraph.requests.expanding import ExpandRequest
from gridgraph.store import catalog, provenance
from gridgraph.store.database import Database, Row, Transaction
from gridgraph.store.runs import read_nodes, read_regions
from gridgraph.vocabulary import Kind, Stage

_PAPERS_EXACT_STAGES = Stage.TREES, Stage.CHAINS


def expand_run(database: Database, parent: Row, request: ExpandRequest, who: str) -> Equivalent:
    grid = database.read(lambda tx: catalog.get(tx, "grid", parent["grid"]))
    options = options_to_repeat(database, parent)
    if options.zones is not None:
        raise InputError(
            f"The run {parent['name']!r} has one bus for each zone, so it cannot be expanded. "
            "Edit the column `zone` of its bus map, and reduce again with --zones @file."
        )
    plan = plan_for_undoing(database, grid, options)
    parameters = json.loads(parent["parameters"]) | {"expand": request.selection}

    def build(tx: Transaction, forced: dict[int, str]) -> Equivalent:
        catalog.derive(tx, request.name, "run", parent)
        catalog.derive(tx, request.name, "grid", grid)
        progress.report("Reading the provenance")
        old = read_nodes(tx, parent)
        wanted = _wanted(tx, parent, old, request)
        wanted[list(forced)] = True
        undoing = _Undoing(tx, parent, old, wanted)
        draft = undoing.copy_run(request.name, forced)
        for size in json.loads(parent["stages"]):
            undoing.repeat(size, draft)
        if options.dispatch:
            small.congestion.Congestion().fit(draft, plan)
        return finish(draft, plan, parent=parent["name"], parameters=json.dumps(parameters))

    return create_run(database, request.name, who, build)


class _Undoing:
    """Undoes the `wanted` buses and all that rests on them, then hides again what still can go.

    `old` is the parent's bus map, and masks are over its rows.
    """

    def __init__(self, tx: Transaction, parent: Row, old: pd.DataFrame, wanted: np.ndarray) -> None:
        self._tx, self._parent, self._old, self._wanted = tx, parent, old, wanted
        self._stage, self._step = old["stage"].to_numpy(object), _steps(old)
        self._meshed = options_of(parent).meshes
        in_tree_or_chain = old["stage"].isin(_PAPERS_EXACT_STAGES).to_numpy()
        self._undone = wanted & in_tree_or_chain
        if (in_tree_or_chain & ~wanted).any():
            starts = old["bus"][self._undone].tolist()
            ids = _spread(tx, "expand/dependents", starts, np.inf, run=parent["name"])
            self._undone = old["bus"].isin(ids).to_numpy()
        self._copied = in_tree_or_chain & ~self._undone

    def copy_run(self, name: str, forced: dict[int, str]) -> Draft:
        """The parent after degree two, less the collapses that are undone."""
        progress.report("Copying the run")
        old, dropped = self._old, self._stage == Stage.DROPPED
        handles = self._tx.value(
            "expand/copy_run",
            key=catalog.key("run", name),
            parent=self._parent["name"],
            hidden=(self._copied | dropped).tolist(),
        )
        draft = Draft(self._tx, name, handles)
        for reason, buses in old[dropped].groupby("reason"):
            draft.drop(buses.index.tolist(), str(reason))
        for stage in _PAPERS_EXACT_STAGES:
            draft.record(stage, self._in_old_order(self._copied & (self._stage == stage)))
        kept_before = old["reason"][old["kind"] == Kind.KEPT].dropna().to_dict()
        reopened = dict.fromkeys(np.flatnonzero(self._wanted).tolist(), "reopened")
        draft.keep(kept_before | reopened | forced)
        if not self._wanted.any():
            draft.notes.append("All of that was open already.")
        return draft

    def repeat(self, size: Row, draft: Draft) -> None:
        """Do the stage of one row of the parent's sizes again, as far as it still applies."""
        match size["stage"]:
            case Stage.FULL | Stage.DROPPED:
                draft.sizes.append(size)
            case Stage.TREES:
                # What was undone lies between a reopened bus and the rest, so none is a leaf.
                stages.count_trees(draft)
            case Stage.CHAINS:
                self._collapse_again(draft)
            case Stage.MESH:
                still_hidden = (self._step > 0) & ~self._wanted & (draft.stage == ACTIVE)
                mesh.hide_in_order(draft, self._in_old_order(still_hidden))
            case Stage.OUTSIDE:
                study_area.hide_all_unkept(draft)
            case Stage.TRIANGLES:
                self._merge_again(draft)

    def _collapse_again(self, draft: Draft) -> None:
        if self._meshed:
            # A reduction to a size may have stopped short of some chains, which must stay open.
            unkept = (self._old["kind"] == Kind.KEPT).to_numpy() & ~draft.kept
            draft.keep(dict.fromkeys(np.flatnonzero(unkept).tolist(), mesh.FOR_SIZE))
        draft.collapse(Stage.CHAINS, np.flatnonzero(self._undone & ~self._wanted))
        draft.release(mesh.FOR_SIZE)
        draft.measure(Stage.CHAINS)

    def _merge_again(self, draft: Draft) -> None:
        if merged := self._old["bus"][self._stage == Stage.TRIANGLES].tolist():
            merges = np.array(self._tx.value("runs/merges", run=self._parent["name"], ids=merged))
            draft.merge(merges[~self._wanted[merges[:, 1:]].any(axis=1)])
            draft.measure(Stage.TRIANGLES)

    def _in_old_order(self, chosen: np.ndarray) -> np.ndarray:
        rows = np.flatnonzero(chosen)
        return rows[np.argsort(self._step[rows], kind="stable")]


def _wanted(
    tx: Transaction, parent: Row, old: pd.DataFrame, selection: ExpandRequest
) -> np.ndarray:
    """A mask of the hidden buses that must be active in the new run."""
    kind_of = dict(zip(old["bus"], old["kind"], strict=True))
    buses = [
        bus if bus in kind_of else provenance.id_by_name(tx, parent["name"], bus)
        for bus in map(str, selection.buses)
    ]
    for bus in buses:
        if kind_of[bus] == Kind.DROPPED:
            raise InputError(f"Bus {bus!r} was dropped, not collapsed, so it cannot be reopened.")
    named = _spread(tx, "expand/within_hops", buses, selection.hops, grid=parent["grid"])
    places: list[Any] = [*([node] for node in selection.nodes), *map(list, selection.edges)]
    for ends in selection.edges:
        _check_not_of_region(tx, parent, old, list(ends), selection)
    for ends in places:
        named |= {bus["id"] for bus in provenance.members(tx, parent["name"], ends)["buses"]}
    for region in set(selection.regions) - set(old["region"]):
        raise NotFoundError(f"There is no region {region!r} in the run {parent['name']!r}.")
    wanted = (old["bus"].isin(named) | old["region"].isin(selection.regions)).to_numpy()
    wanted = wanted | selection.everything
    if selection.after_step is not None:
        if not 0 <= selection.after_step <= parent["steps"]:
            raise NotFoundError(
                f"There is no step {selection.after_step} in the run {parent['name']!r}, "
                f"which has steps 0 to {parent['steps']}."
            )
        wanted |= _steps(old) > selection.after_step
    return wanted & (_steps(old) > 0)


def _check_not_of_region(
    tx: Transaction, parent: Row, old: pd.DataFrame, ends: list[Any], selection: ExpandRequest
) -> None:
    """A meta-edge between a region's ports hides no bus of its own."""
    if not parent.get("regions") or (old["to_bus"].isin(ends) & old["to_bus2"].isin(ends)).any():
        return
    regions = read_regions(tx, parent)
    between = [id_ for id_, _, ports in regions.to_numpy() if set(ends) <= set(ports)]
    if between and not set(between) & set(selection.regions) and ends[0] != ends[1]:
        raise InputError(
            f"What lies between {ends[0]} and {ends[1]} is the region {' and '.join(between)}, "
            "which borders other buses too. Open it with --region, or a part of it with --bus."
        )


def _steps(old: pd.DataFrame) -> np.ndarray:
    return old["step"].fillna(0).to_numpy(np.int64)


def _spread(tx: Transaction, query: str, ids: Iterable[Any], hops: float, **scope: str) -> set[str]:
    """Breadth first, a query for each hop, so that many starts share one search."""
    reached = set(ids)
    frontier = set(reached)
    while frontier and hops > 0:
        frontier = set(tx.value(query, ids=list(frontier), **scope)) - reached
        reached |= frontier
        hops -= 1
    return reached
