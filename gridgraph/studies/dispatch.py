"""A small model's optimal dispatch beside the full grid's, on snapshots that it has not seen."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gridgraph import progress
from gridgraph.errors import InputError
from gridgraph.formats.snapshots.series import series_for
from gridgraph.numeric.dispatch.opf import Dispatch, Dispatcher, InfeasibleError
from gridgraph.numeric.dispatch.small_model import SmallModel
from gridgraph.numeric.dispatch.snapshots import (
    Snapshot,
    each_of,
    nearby,
    own_snapshot,
    varied_load,
)
from gridgraph.numeric.dispatch.trial import Outcome, Trial
from gridgraph.numeric.dispatch.units import check_costs
from gridgraph.numeric.dispatch.zonal_model import ZonalModel
from gridgraph.numeric.equivalents.equivalent import Equivalent
from gridgraph.numeric.flow.network import Network
from gridgraph.numeric.snapshots.series import Series
from gridgraph.requests.proving import ValidateRequest
from gridgraph.studies import verdict
from gridgraph.vocabulary import counted, figure, listed

MOST_SNAPSHOTS, VARIED_SNAPSHOTS = 200, 30
_WORST_CIRCUITS = 10
# The largest error in cost and the largest overload of each grade, in percent.
_LIMITS = {verdict.GOOD: (0.1, 1.0), verdict.SCREENING: (1.0, 10.0)}
# As a share of a rating. A solver leaves a circuit on its limit, give or take this.
_ON_LIMIT = 1e-5

Solved = tuple[Snapshot, Dispatch, Outcome]


class BuiltFrom(NamedTuple):
    """A run's snapshots: the marks by which they are known, and their table if it was given one."""

    marks: Collection[str]
    table: pd.DataFrame | None


def is_wanted(equivalent: Equivalent, request: ValidateRequest) -> bool:
    """A small model is tried at dispatch, unless the request is about power flows."""
    return request.dispatch or (equivalent.dc_only and not request.is_about_flows)


def for_power_flow(equivalent: Equivalent, run: str, request: ValidateRequest) -> ValidateRequest:
    """The request as a small model can meet it, which is in DC alone."""
    if isinstance(equivalent, ZonalModel):
        raise InputError(
            f"The run {run!r} has one bus for each zone, and so no circuit whose flow could be "
            "compared. Validate it with --dispatch alone."
        )
    if request.model == "ac" or request.reactive_limits:
        raise InputError(f"The run {run!r} is a DC model for dispatch, and has no AC case.")
    return replace(request, model="dc")


def validate(
    equivalent: Equivalent, run: str, request: ValidateRequest, built_from: BuiltFrom
) -> dict[str, Any]:
    """A whole validation's result, with no power flow in it. `dispatch` has the findings."""
    if not isinstance(equivalent, SmallModel):
        raise InputError(
            f"--dispatch tries a model for dispatch, and the run {run!r} is none. Make one with "
            "`gridgraph reduce --buses N --dispatch`, or with `gridgraph reduce --zones`."
        )
    found, notes = _side_by_side(equivalent, request, built_from)
    grade = _grade(found)
    found["verdict"] = verdict.sentence(grade, "optimal dispatch", _facts(found))
    fails = request.strict and grade != verdict.GOOD
    return {
        "verdict": found["verdict"],
        "grade": grade,
        "dispatch": found,
        "parameters": {"scenarios": 0, "seed": int(request.seed)},
        **{"models": {}, "scenarios": [], "diverged": [], "thresholds": {}, "outages": None},
        "breaches": ["With --strict, the verdict must be good."] if fails else [],
        "passed": not fails if request.strict else None,
        "notes": notes,
    }


def _side_by_side(
    equivalent: SmallModel, request: ValidateRequest, built_from: BuiltFrom
) -> tuple[dict[str, Any], list[str]]:
    network = equivalent.network
    check_costs(network, "Trying a dispatch")
    chosen, series, notes = _unseen(network, request, built_from)
    full = Dispatcher(network, None if series is None else series.ties)
    trial, solved = Trial(full, equivalent), list[Solved]()
    skipped, infeasible = list[InfeasibleError](), list[InfeasibleError]()
    for number, snapshot in enumerate(chosen):
        progress.report("Dispatching both grids", number / len(chosen))
        truth = None
        try:
            truth = full.solve(snapshot)
            solved.append((snapshot, truth, trial.compare(snapshot, truth)))
        except InfeasibleError as error:
            (skipped if truth is None else infeasible).append(error)
    if len(skipped) == len(chosen):
        raise skipped[0]
    if skipped:
        labels = listed(repr(error.label) for error in skipped)
        notes.append(f"Left out, as the full grid cannot meet them: {labels}. {skipped[0]}")
    if len(network.grid.dclines) and not network.grid.original:
        notes.append("DC lines are dispatched, in both grids.")
    found = {
        "count": len(chosen) - len(skipped),
        "skipped": [{"snapshot": error.label, "cause": error.cause} for error in skipped],
        "infeasible": [{"snapshot": error.label, "cause": error.cause} for error in infeasible],
        **_errors(full, equivalent, solved),
    }
    return found, notes


def _unseen(
    network: Network, request: ValidateRequest, built_from: BuiltFrom
) -> tuple[list[Snapshot], Series | None, list[str]]:
    """The snapshots to try, the series that they come from, and notes."""
    seed = int(request.seed)
    rng = np.random.default_rng([seed, 1])  # A reduction draws from [seed, 0].
    if request.snapshots is None and built_from.table is not None:
        series = series_for(built_from.table, network, "case")
        assert series is not None
        note = "The snapshots are the run's own, varied afresh. --snapshots tries others."
    else:
        series = series_for(request.snapshots, network, request.missing)
        if series is None or (request.snapshots is None and len(series) == 1):
            varied = varied_load(own_snapshot(network, series), VARIED_SNAPSHOTS, rng)
            return varied, series, ["The snapshots are the case's own load, varied afresh."]
        if snapshots := each_of(series.unseen(MOST_SNAPSHOTS, built_from.marks, seed)):
            return snapshots, series, list(series.notes)
        note = f"{series.source}: the run was built from all of it, so its loads are varied afresh."
    near = nearby(each_of(series.covering(MOST_SNAPSHOTS)), VARIED_SNAPSHOTS, rng)
    return near, series, [*series.notes, note]


def _errors(full: Dispatcher, model: SmallModel, solved: Sequence[Solved]) -> dict[str, Any]:
    """`output` is the share of generation that other units give: harmless if costs are tied."""
    if not solved:
        return dict.fromkeys(("cost", "price", "output", "overload")) | {"snapshots": []}
    generators, labels = full.units.generators, [snapshot.label for snapshot, _, _ in solved]
    cost = np.array([100 * outcome.cost_error for *_, outcome in solved])
    supplied = full.units.supplied[model.kept]
    prices = np.abs([outcome.price_errors[supplied] for *_, outcome in solved])
    # What one generator gives too much, another gives too little, so it is counted once.
    optimal = np.array([truth.output[generators] for _, truth, _ in solved])
    misplaced = np.abs([outcome.output[generators] for *_, outcome in solved] - optimal) / 2
    output = 100 * misplaced.sum(axis=1) / np.maximum(np.abs(optimal).sum(axis=1), 1e-9)
    overloads = np.array([outcome.overloads for *_, outcome in solved])
    overloads = 100 * overloads * (overloads > _ON_LIMIT)

    def summary(errors: np.ndarray, unit: str) -> dict[str, Any]:
        worst = np.unravel_index(errors.argmax(), errors.shape)[0]
        sizes = {"max": float(errors.max()), "mean": float(errors.mean())}
        return {"unit": unit, **sizes, "snapshot": labels[worst]}

    return {
        "cost": summary(np.abs(cost), "%"),
        "price": summary(prices, "per MWh"),
        "output": summary(output, "%"),
        "overload": summary(overloads.max(axis=1), "%")
        | {"worst": _worst_circuits(model, overloads, labels)},
        "snapshots": [
            {"snapshot": snapshot.label, "cost": truth.cost, "cost_error": float(cost[row])}
            | {"price_error": float(prices[row].max()), "output_error": float(output[row])}
            | {"overload": float(overloads[row].max())}
            for row, (snapshot, truth, _) in enumerate(solved)
        ],
    }


def _worst_circuits(
    model: SmallModel, overloads: np.ndarray, labels: list[str]
) -> list[dict[str, Any]]:
    circuits, real = model.network.grid.branches["id"], set(model.case("dc").branches["id"])
    worst = overloads.max(axis=0)
    return [
        {"circuit": circuits.iloc[row], "overload": float(worst[row])}
        | {"snapshot": labels[overloads[:, row].argmax()], "hidden": circuits.iloc[row] not in real}
        for row in np.argsort(-worst, kind="stable")[:_WORST_CIRCUITS]
        if worst[row] > 0
    ]


def _grade(found: dict[str, Any]) -> str:
    if found["infeasible"]:
        return verdict.POOR
    cost, overload = found["cost"]["max"], found["overload"]["max"]
    fitting = (grade for grade, most in _LIMITS.items() if cost <= most[0] and overload <= most[1])
    return next(fitting, verdict.POOR)


def _facts(found: dict[str, Any]) -> list[str]:
    over, facts = f"over {counted(found['count'], 'unseen snapshot')}", []
    if not found["snapshots"]:
        return [f"{over} it never has a feasible dispatch, although the full grid has"]
    facts.append(f"{over} its cost is within {figure(max(found['cost']['max'], 1e-4))}%")
    if worst := found["overload"]["worst"]:
        facts.append(
            f"its dispatch overloads the full grid by at most {figure(worst[0]['overload'])}% "
            f"(circuit {worst[0]['circuit']})"
        )
    else:
        facts.append("its dispatch overloads no circuit of the full grid")
    if found["infeasible"]:
        facts.append(f"in {len(found['infeasible']):,} of them it has no feasible dispatch")
    return facts
