"""The command that shows how good an equivalent is."""

from typing import Any

import typer

from gridgraph.cli.arguments import RunName, flags_of
from gridgraph.cli.connecting import connect
from gridgraph.cli.output import JsonFlag, emit, say, show_notes, show_table, warn
from gridgraph.requests.proving import ValidateRequest
from gridgraph.vocabulary import figure

app = typer.Typer()

_QUANTITIES = ("voltage", "angle", "flow", "loading", "losses")
_SHOWN = 5


@app.command()
@flags_of(ValidateRequest)
def validate(run: RunName, as_json: JsonFlag = False, **options: Any) -> None:
    """Solve the full and the reduced grid, and give a verdict."""
    with connect() as workspace:
        result = workspace.run(run).validate(**options)
    emit(result, as_json, lambda: _show_validation(result))
    show_notes(result["notes"])
    for scenario in result["diverged"]:
        warn(f"warning: {scenario}")
    if result["passed"] is False:
        unsolved = "A scenario does not solve, so the thresholds cannot be shown to hold."
        warn(f"error: {' '.join(result['breaches']) or unsolved}")
        raise typer.Exit(1)


def _show_validation(result: dict[str, Any]) -> None:
    say(f"{result['verdict']}\n")
    if dispatch := result.get("dispatch"):
        _show_dispatch(dispatch)
    if outages := result["outages"]:
        _show_outages(outages)
    for model, summary in result["models"].items():
        speed = summary["speed_up"]
        speed = f", the reduced case {speed:.2g} times as fast as the full" if speed else ""
        say(
            f"{model.upper()}: {summary['solved']} of {result['parameters']['scenarios'] + 2} "
            f"scenarios solved{speed}. Compared: {summary['buses']:,} buses and "
            f"{summary['circuits']:,} circuits."
        )
        if summary["solved"]:
            show_table(_error_row(name, summary[name]) for name in _QUANTITIES if summary[name])
        say()
    if result["passed"]:
        say("Every error is within its threshold.")


def _show_dispatch(found: dict[str, Any]) -> None:
    if found["snapshots"]:
        show_table(
            {"error in": f"{name}, {errors['unit']}"}
            | {"largest": float(f"{errors['max']:.3g}"), "mean": float(f"{errors['mean']:.3g}")}
            | {"worst snapshot": errors["snapshot"]}
            for name in ("cost", "price", "output", "overload")
            if (errors := found[name])
        )
        say()
    for failure in found["infeasible"][:_SHOWN]:
        say(f"The small model cannot meet {failure['snapshot']!r}: {failure['cause']}.")


def _show_outages(outages: dict[str, Any]) -> None:
    say(
        f"{outages['model'].upper()}: {outages['compared']:,} of {outages['count']:,} outages "
        f"compared, at {outages['buses']:,} buses and {outages['circuits']:,} circuits."
    )
    if outages["compared"]:
        measured = [name for name in _QUANTITIES if (outages.get(name) or {}).get("worst")]
        show_table(_error_row(name, outages[name]) for name in measured)
    say()
    for kind in ("missed", "invented"):
        if count := outages["overloads"][kind]:
            more = f", the worst {_SHOWN} of {count:,}" if count > _SHOWN else ""
            say(f"Overloads that the equivalent has {kind}{more}, in % of rating:")
            show_table(map(_overload_row, outages[kind][:_SHOWN]))
            say()
    if (dc := outages["dc"]) and dc["flow"]["worst"]:
        overloads = dc["overloads"]
        say(
            f"DC: {dc['compared']:,} outages compared. The largest error in flow is "
            f"{figure(dc['flow']['max'])} MW. Overloads missed: {overloads['missed']:,}, "
            f"invented: {overloads['invented']:,}.\n"
        )


def _overload_row(flow: dict[str, Any]) -> dict[str, Any]:
    loadings = {case: round(100 * flow[case] / flow["rating"], 1) for case in ("full", "reduced")}
    return loadings | {"on": flow["where"], "outage": flow["outage"]}


def _error_row(name: str, errors: dict[str, Any]) -> dict[str, Any]:
    worst = errors["worst"][0] if errors["worst"] else {}
    case = "outage" if "outage" in worst else "scenario"
    return {
        "error in": f"{name}, {errors['unit']}",
        **{
            title: float(f"{errors[key]:.3g}") if key in errors else None
            for title, key in (("largest", "max"), ("RMS", "rms"))
        },
        "worst at": worst.get("where", ""),
        case: worst.get(case, ""),
    }
