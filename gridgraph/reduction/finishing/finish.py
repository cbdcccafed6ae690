"""The end of every new run: its homes, equivalents and check of itself, and its record."""

import json
from typing import Any

import numpy as np

from gridgraph import progress
from gridgraph.background import in_background
from gridgraph.numeric.equivalents.elimination import Elimination
from gridgraph.numeric.equivalents.equivalent import Equivalent
from gridgraph.numeric.equivalents.kron import SingularPiecesError
from gridgraph.numeric.triangles.search import roots_after
from gridgraph.reduction.draft import Draft, KeepMoreError
from gridgraph.reduction.finishing.annotate import annotate
from gridgraph.reduction.finishing.notes import RESONANCE, notes_on
from gridgraph.reduction.finishing.self_check import Balance, check_balance
from gridgraph.reduction.finishing.wiring import match_graph
from gridgraph.reduction.physics import methods, model
from gridgraph.reduction.plan import Plan
from gridgraph.store import catalog


def eliminate(draft: Draft, plan: Plan) -> Elimination:
    """The Kron reduction of the draft's hidden pieces. One that has none gives up a bus."""
    if draft.elimination is None:
        draft.elimination = _eliminate(draft, plan)
    return draft.elimination


def sources_needed(draft: Draft, plan: Plan) -> int:
    """How many buses of its own the method would add to the draft as it stands."""
    if not plan.grid["electrical"] or plan.options.chosen_method in ("ward", "dispatch"):
        return 0
    return methods.sources_needed(_eliminate(draft, plan, factorize=False), plan.options)


def _eliminate(draft: Draft, plan: Plan, factorize: bool = True) -> Elimination:
    exact: Elimination
    if plan.options.dc_only:
        exact = model.dc_elimination(plan.prefetch.tables(), draft.stage)
    else:
        base = plan.prefetch.base_case(draft.dropped)
        model.check_base_case(base, plan.options)
        exact = model.elimination(base, draft.stage)
    exact.pieces.check_size()
    # Extended Ward counts its sources in the DC model.
    if exact.network.grid.electrical and (factorize or plan.options.chosen_method == "xward"):
        try:
            _ = exact.dc_kron if plan.options.dc_only else (exact.ac_kron, exact.dc_kron)
        except SingularPiecesError as singular:
            raise KeepMoreError(dict.fromkeys(singular.buses.tolist(), RESONANCE)) from singular
    return exact


def _compute(draft: Draft, plan: Plan) -> tuple[Equivalent, Balance]:
    exact, root = eliminate(draft, plan), roots_after(draft.merges, len(draft.stage))
    equivalent = draft.small_model or model.equivalent(exact, root, plan.options, draft.most_buses)
    return equivalent, check_balance(equivalent)


def finish(draft: Draft, plan: Plan, **record: Any) -> Equivalent:
    """Nothing may collapse later. `record` holds further properties for the run's node."""
    # The numeric layer needs no homes, so it works while Neo4j finds them.
    computed = in_background(lambda: _compute(draft, plan))
    draft.settle()
    progress.report("Computing the equivalents")
    equivalent, balance = computed.result()
    exact = eliminate(draft, plan)
    if draft.small_model:
        draft.results["design"] = draft.small_model.design.as_json()
    if not plan.options.follows_the_paper:
        match_graph(draft, equivalent)
    annotate(draft, equivalent)
    if identifiers := exact.identifiers.as_json():
        draft.results["identifiers"] = identifiers
    draft.notes += [*balance.warnings, *notes_on(draft, plan, equivalent)]

    grid, merges_triangles = exact.network.grid, len(draft.merges) > 0
    aggregation = "ratio" if equivalent.by_ratio else "sum"
    overloaded = exact.limits.overloaded if grid.electrical else np.zeros(0, int)
    is_solved = equivalent.dc_only or exact.base.voltages is not None
    catalog.update(
        draft.tx,
        "run",
        draft.name,
        grid=plan.grid["name"],
        stages=json.dumps(draft.sizes),
        steps=int(draft.step.max()),
        dropped=int(draft.dropped.sum()),
        exact=not (merges_triangles or equivalent.method or equivalent.dc_only or balance.warnings),
        method=plan.options.chosen_method if grid.electrical else None,
        most_buses=draft.most_buses,
        regions=draft.region_count,
        fictitious=len(draft.fictitious),
        mismatch_mw=balance.mismatch_mw,
        aggregation=aggregation if grid.electrical and merges_triangles else None,
        converged=is_solved if grid.electrical else None,
        overloaded=grid.branches["id"].iloc[overloaded].tolist(),
        notes=draft.notes,
        **{f"result_{name}": json.dumps(result) for name, result in draft.results.items()},
        **record,
    )
    progress.report("Saving the run")
    return equivalent
