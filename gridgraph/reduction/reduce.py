"""A reduction: a list of stages, run in one transaction."""

import json
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from gridgraph.reduction import accuracy, finishing, mesh, small, stages, study_area
from gridgraph.reduction.draft import Draft, KeepMoreError
from gridgraph.reduction.plan import Plan
from gridgraph.requests.reducing import ReductionOptions
from gridgraph.store import catalog
from gridgraph.store.database import Database, Transaction
from gridgraph.vocabulary import Stage

if TYPE_CHECKING:
    from gridgraph.numeric.equivalents.equivalent import Equivalent

T = TypeVar("T")


def stages_for(options: ReductionOptions) -> list[Callable[[Draft, Plan], None]]:
    clean_up = [stages.degree_zero] if options.degree_zero else []
    if options.zones is not None:
        return [*clean_up, small.zones.merge_zones]
    if options.dispatch:
        congestion = small.congestion.Congestion()
        return [*clean_up, congestion.keep, stages.trees, stages.chains, mesh.mesh, congestion.fit]
    is_wanted = {
        accuracy.keep_for_budget: options.max_loading_error is not None,
        study_area.hide_outside: options.hides_outside_at_once,
        stages.trees: not options.hides_outside_at_once,
        stages.chains: not options.hides_outside_at_once and options.stop_after != Stage.TREES,
        mesh.mesh: options.meshes,
        stages.triangles: options.merges_triangles,
    }
    return [*clean_up, *(stage for stage, wanted in is_wanted.items() if wanted)]


def reduce_grid(
    database: Database,
    plan: Plan,
    name: str,
    who: str,
    before_commit: Callable[["Equivalent", list[str]], None] | None = None,
    **record: Any,
) -> "Equivalent":
    """Make the run `name`, with the further properties of `record` on its entry.

    `before_commit` is given its equivalent and its notes.
    """
    wanted_stages = stages_for(plan.options)

    def build(tx: Transaction, forced: dict[int, str]) -> "Equivalent":
        catalog.derive(tx, name, "grid", plan.grid)
        draft = stages.copy_grid(tx, name, plan, forced)
        for stage in wanted_stages:
            stage(draft, plan)
        accuracy.check_budget(draft, plan)
        equivalent = finishing.finish.finish(
            draft, plan, parameters=json.dumps(plan.options.parameters), **record
        )
        if before_commit:
            before_commit(equivalent, draft.notes)
        return equivalent

    return create_run(database, name, who, build)


def create_run(
    database: Database, name: str, who: str, build: Callable[[Transaction, dict[int, str]], T]
) -> T:
    """A run is tried again, from nothing, whenever it finds more buses that it must keep."""
    forced: dict[int, str] = {}
    while True:
        try:
            return catalog.create(database, "run", name, who, lambda tx: build(tx, forced))
        except KeepMoreError as more:
            forced.update(more.reasons)
