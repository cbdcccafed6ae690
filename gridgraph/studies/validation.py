"""The full and the reduced grid, solved side by side."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gridgraph import progress
from gridgraph.errors import InputError
from gridgraph.grid import Grid
from gridgraph.numeric.equivalents.accuracy import Comparison
from gridgraph.numeric.equivalents.equivalent import Equivalent
from gridgraph.numeric.flow.base_case import Model
from gridgraph.numeric.flow.operating import grid_at, random_point
from gridgraph.numeric.flow.powerflow import stressed
from gridgraph.numeric.outages.scope import Focus
from gridgraph.requests.proving import THRESHOLD_FLAGS, ValidateRequest
from gridgraph.studies import error_maps, verdict
from gridgraph.studies.error_maps import Errors
from gridgraph.studies.outages import OutageStudy
from gridgraph.vocabulary import counted, figure, listed


class Validation(NamedTuple):
    result: dict[str, Any]
    plots: dict[str, Any] | None  # as `error_maps.as_json` gives them


def validate(
    equivalent: Equivalent, info: dict[str, Any], request: ValidateRequest, focus: Focus | None
) -> Validation:
    """`focus` is needed for outages. The result has these keys.

    verdict, grade: the sentence, and good, screening or poor.
    models: for AC and DC, each quantity's `max`, `rms`, `unit` and `worst` places. `speed_up` is
        the ratio of the solver's times, over all scenarios but the base case.
    scenarios: each one's errors in each model, or its `failure`.
    outages: as `numeric/outages/findings.py` gives them, with the DC ones under `dc`.
    diverged, breaches, notes: sentences.
    passed: None if there is no threshold. A scenario that does not solve fails any threshold.
    """
    if not equivalent.anchored.any():
        raise InputError(
            f"The run {info['run']!r} cannot be validated: it keeps no slack or PV bus with a "
            "generator in service."
        )
    under_outages = OutageStudy(equivalent, request, focus) if focus else None
    found, errors = _at_other_loads(equivalent, request)
    found["outages"] = None
    if under_outages:
        found["outages"], errors_under_outages = under_outages.solve()
        found["notes"] += under_outages.notes
        errors = errors_under_outages if found["outages"]["compared"] else None

    found["breaches"] = list(_breaches(found, request.thresholds))
    largest_flow = float(errors.flows_at_worst[0].max(initial=0)) if errors else 0.0
    grade, sentence = verdict.judge(found, info["parameters"].get("study") or [], largest_flow)
    if request.strict:
        found["breaches"] += _strict_breaches(found, grade)
    has_failed = found["breaches"] or found["diverged"]
    found["passed"] = not has_failed if request.thresholds or request.strict else None
    plots = errors and error_maps.as_json(errors, equivalent.network)
    return Validation({"verdict": sentence, "grade": grade} | found, plots)


def _at_other_loads(
    equivalent: Equivalent, request: ValidateRequest
) -> tuple[dict[str, Any], Errors | None]:
    """The errors are those of the first model in which a scenario solves."""
    models: list[Model] = [request.model] if request.model else ["ac", "dc"]
    total = len(models) * (request.scenarios + 2)
    rows: list[dict[str, Any]] = []
    summaries, notes, errors = {}, [], None
    for model in models:
        comparison = Comparison(equivalent, model)
        for name, full, reduced in _scenarios(equivalent, model, request):
            progress.report("Solving the scenarios", len(rows) / total)
            # Both cases start from the base case's solution, so that one takes no work.
            rows.append(comparison.add(name, full, reduced, timed=name != "base"))
        summaries[model] = comparison.summary()
        if errors is None and summaries[model]["solved"]:
            errors = _errors_of(comparison)
    if len(left_out := comparison.unanchored):
        notes.append(f"Not compared, as its island keeps no slack: bus {listed(left_out)}.")
    diverged = [
        f"{row['model'].upper()} scenario {row['scenario']}: {row['failure']}."
        for row in rows
        if row["failure"]
    ]
    found = {
        "parameters": {
            "scenarios": int(request.scenarios),
            "seed": int(request.seed),
            "spread": float(request.spread),
            "stress": float(request.stress),
        },
        "models": summaries,
        "scenarios": rows,
        "diverged": diverged,
        "thresholds": request.thresholds,
        "notes": notes,
    }
    return found, errors


def _errors_of(comparison: Comparison) -> Errors:
    voltage, angle, flow = map(comparison.largest, ("voltage", "angle", "flow"))
    on_circuits = comparison.circuits, comparison.rating, flow, comparison.flows_at_worst
    return Errors(comparison.buses, voltage, angle, *on_circuits)


def _scenarios(
    equivalent: Equivalent, model: Model, request: ValidateRequest
) -> Iterator[tuple[str, Grid, Grid]]:
    """Each scenario's name, full grid and reduced case."""
    full = equivalent.network.grid
    yield "base", full, equivalent.case(model)
    yield (
        "stressed",
        stressed(full, request.stress),
        equivalent.stressed_case(model, request.stress),
    )
    rng = np.random.default_rng(int(request.seed))
    for number in range(1, int(request.scenarios) + 1):
        point = random_point(equivalent.network, request.spread, rng)
        yield f"random {number}", grid_at(full, point), equivalent.case_at(model, point)


def _breaches(found: dict[str, Any], limits: dict[str, float]) -> Iterator[str]:
    """The limit on loading is for outages alone. The others hold under outages too."""
    for model, summary in found["models"].items():
        yield from _past(model, summary, {n: v for n, v in limits.items() if n != "loading"})
    if "flow" in limits and not any(each["circuits"] for each in found["models"].values()):
        yield _not_shown("flow")
    if not (limits and (outages := found["outages"])):
        return
    for summary in filter(None, (outages, outages["dc"])):
        yield from _past(summary["model"], summary, limits)
    if failing := sum(each["case"] == "reduced" for each in outages["unsolved"]):
        yield f"The equivalent does not solve under {counted(failing, 'outage')}."
    elif not outages["compared"]:
        yield "No outage could be compared, so the thresholds cannot be shown to hold."
    else:
        for name in ("flow", "loading"):
            if name in limits and outages[name]["max"] is None:
                yield _not_shown(name)


def _not_shown(name: str) -> str:
    return f"No circuit's {name} was compared, so {THRESHOLD_FLAGS[name]} cannot be shown to hold."


def _past(model: str, summary: dict[str, Any], limits: dict[str, float]) -> Iterator[str]:
    for name, limit in limits.items():
        if (errors := summary.get(name)) and (errors["max"] or 0) > limit:
            worst = errors["worst"][0]
            place = f" at {worst['where']}" if "where" in worst else ""
            case = "scenario" if "scenario" in worst else "outage"
            # A limit may be far smaller than `figure` shows.
            size = figure(errors["max"]) if errors["max"] > 1e-4 else f"{errors['max']:.3g}"
            unit = "% of rating" if name == "loading" else f" {errors['unit']}"
            when = (
                f"in the scenario {worst[case]}"
                if case == "scenario"
                else f"with {worst[case]} out"
            )
            yield (
                f"The {model.upper()} error in {name} is {size}{unit}{place} {when}, "
                f"past {THRESHOLD_FLAGS[name]} {limit:g}."
            )


def _strict_breaches(found: dict[str, Any], grade: str) -> Iterator[str]:
    if grade != verdict.GOOD and not found["breaches"]:
        yield "With --strict, the verdict must be good."
    if found["outages"] and (missed := found["outages"]["overloads"]["missed"]):
        yield f"The equivalent misses {counted(missed, 'overload')}, and --strict allows none."
    if found["outages"] and (hidden := len(found["outages"]["hidden"])):
        yield (
            f"The equivalent hides the equipment of {counted(hidden, 'outage')}, and --strict "
            "allows none. Reduce with the same --outages to keep it."
        )
