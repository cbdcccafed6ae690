"""An update's transaction.

Where the grid alone decides what an exact run hides, its stages simply run again, and the result
is that of a new reduction. Any other run rests on choices, which are repeated: its buses are held,
all others are hidden in the old order, and its triangles are merged.
"""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from gridgraph.errors import NotFoundError
from gridgraph.reduction import accuracy, finishing, mesh, small, stages
from gridgraph.reduction.draft import ACTIVE, Draft
from gridgraph.reduction.plan import Plan, make_plan
from gridgraph.reduction.reduce import create_run, stages_for
from gridgraph.reduction.repeating import options_to_repeat
from gridgraph.reduction.sources import StoredSource
from gridgraph.reduction.update import rules, triangles, zones
from gridgraph.reduction.update.earlier import REOPENED, Earlier
from gridgraph.requests.reducing import ReductionOptions
from gridgraph.store import catalog
from gridgraph.store.database import Database, Row, Transaction
from gridgraph.vocabulary import Stage

if TYPE_CHECKING:
    from gridgraph.numeric.equivalents.equivalent import Equivalent
    from gridgraph.reduction.small.congestion import Congestion

# The reason of a bus that stays only because the earlier run had it.
_AS_BEFORE = "as before"


def update_run(
    database: Database, parent: Row, grid: str, name: str, who: str, same_buses: bool
) -> "Equivalent":
    catalog.check_free(database, "run", name)
    source = StoredSource(database, database.read(lambda tx: catalog.get(tx, "grid", grid)))
    plan, notes = _plan(database, source, options_to_repeat(database, parent), who)
    same_buses = same_buses or parent.get("same_buses", False)
    # Its survey of the full grid serves every try.
    congestion = small.congestion.Congestion() if plan.options.dispatch else None

    def build(tx: Transaction, forced: dict[int, str]) -> "Equivalent":
        catalog.derive(tx, name, "run", parent)
        catalog.derive(tx, name, "grid", plan.grid)
        earlier = Earlier(tx, parent, plan)
        draft = stages.copy_grid(tx, name, plan, forced)
        draft.notes += notes
        draft.name_regions = earlier.region_ids
        _keep_too(draft, earlier.reopened(), REOPENED)
        if congestion:
            _dispatch_again(earlier, congestion, draft, plan)
        elif same_buses or _rests_on_choices(earlier, plan.options):
            _choices_again(earlier, draft, plan)
        else:
            for stage in stages_for(plan.options):
                stage(draft, plan)
        accuracy.check_budget(draft, plan)
        finishing.finish.eliminate(draft, plan).identifiers = earlier.identifiers()
        return finishing.finish.finish(
            draft,
            plan,
            parent=parent["name"],
            parent_grid=parent["grid"],
            parameters=parent["parameters"],
            same_buses=same_buses,
            reopened=earlier.reopened_ids or None,
        )

    return create_run(database, name, who, build)


def _plan(
    database: Database, source: StoredSource, options: ReductionOptions, who: str
) -> tuple[Plan, list[str]]:
    try:
        return make_plan(database, source, options, who), []
    except NotFoundError:
        options, notes = rules.still_applying(options, source.tables(), source.buses_with_asset)
        return make_plan(database, source, options, who), notes


def _rests_on_choices(earlier: Earlier, options: ReductionOptions) -> bool:
    is_chosen = options.buses is not None or options.merges_triangles or options.dc_only
    is_chosen = is_chosen or options.max_loading_error is not None
    return is_chosen or not options.is_exact_ward or bool(earlier.expansion and options.meshes)


def _choices_again(earlier: Earlier, draft: Draft, plan: Plan) -> None:
    _keep_too(draft, earlier.kept_for(accuracy.FOR_ACCURACY), accuracy.FOR_ACCURACY)
    if plan.options.zones is None:
        # The mesh stage lets the buses of its own reason go, if the size leaves no room for them.
        _keep_too(draft, earlier.held(), mesh.FOR_SIZE if plan.options.meshes else _AS_BEFORE)
    again: dict[object, Callable[[Draft, Plan], None]] = {
        mesh.mesh: partial(_mesh_again, earlier),
        stages.triangles: partial(_merge_again, earlier),
        small.zones.merge_zones: partial(zones.merge_again, earlier),
    }
    for stage in stages_for(plan.options):
        again.get(stage, stage)(draft, plan)


def _dispatch_again(earlier: Earlier, congestion: "Congestion", draft: Draft, plan: Plan) -> None:
    """The circuits that bind now come first, and the old buses take the room that is left."""
    if plan.options.degree_zero:
        stages.degree_zero(draft, plan)
    room = congestion.keep_binding(draft, plan, is_limited=not earlier.expansion)
    for reason in (small.congestion.CONGESTION, small.congestion.GENERATOR):
        rows = _free_among(draft, earlier.kept_for(reason))[:room]
        _keep_too(draft, rows, reason)
        room -= len(rows)
    _keep_too(draft, earlier.held(), mesh.FOR_SIZE)
    for stage in (stages.trees, stages.chains, partial(_mesh_again, earlier), congestion.fit):
        stage(draft, plan)


def _mesh_again(earlier: Earlier, draft: Draft, plan: Plan) -> None:
    others = earlier.in_order(np.flatnonzero((draft.stage == ACTIVE) & ~draft.kept))
    mesh.hide_just(draft, others)
    if plan.options.buses is None or earlier.expansion:
        draft.release(mesh.FOR_SIZE)
        mesh.close(draft)
    else:
        mesh.mesh(draft, plan)


def _merge_again(earlier: Earlier, draft: Draft, plan: Plan) -> None:
    draft.release(_AS_BEFORE)
    exact = finishing.finish.eliminate(draft, plan)
    choice = triangles.choose_again(
        exact, draft.kept, earlier.merges(), plan.options, within_limits=not earlier.expansion
    )
    draft.merge(choice.merges)
    draft.measure(Stage.TRIANGLES)
    draft.notes += choice.notes
    draft.results |= choice.results


def _keep_too(draft: Draft, rows: list[int], reason: str) -> None:
    draft.keep(dict.fromkeys(_free_among(draft, rows), reason))


def _free_among(draft: Draft, rows: list[int]) -> list[int]:
    is_free = (draft.stage == ACTIVE) & ~draft.kept
    return [row for row in rows if is_free[row]]
