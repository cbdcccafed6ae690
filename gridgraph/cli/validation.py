"""The command that shows how good an equivalent is."""

from typing import Annotated, Any

import typer

import gridgraph
from gridgraph.cli.arguments import Model, RunName
from gridgraph.cli.output import JsonFlag, emit, say, show_notes, show_table, warn

app = typer.Typer()

_QUANTITIES = ("voltage", "angle", "flow", "losses")


def _threshold(what: str, unit: str) -> Any:
    return typer.Option(metavar=unit, help=f"Fail if an error in {what} is past this.")


@app.command()
def validate(
    run: RunName,
    scenarios: Annotated[int, typer.Option(help="How many random scenarios.")] = 10,
    seed: Annotated[int, typer.Option(help="Seed of the random scenarios.")] = 0,
    spread: Annotated[
        float, typer.Option(help="How far each load and generator moves in them, as a fraction.")
    ] = 0.05,
    stress: Annotated[
        float, typer.Option(help="The stressed case's factor on load and generation.")
    ] = 1.05,
    model: Annotated[Model | None, typer.Option(help="Only this model, not both.")] = None,
    max_voltage_error: Annotated[float | None, _threshold("voltage", "PU")] = None,
    max_angle_error: Annotated[float | None, _threshold("angle", "DEG")] = None,
    max_flow_error: Annotated[float | None, _threshold("flow", "MVA")] = None,
    max_loss_error: Annotated[float | None, _threshold("losses", "MW")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Solve the full and the reduced grid, and report the errors."""
    with gridgraph.connect() as workspace:
        result = workspace.run(run).validate(
            scenarios=scenarios,
            seed=seed,
            spread=spread,
            stress=stress,
            model=model.value if model else None,
            max_voltage_error=max_voltage_error,
            max_angle_error=max_angle_error,
            max_flow_error=max_flow_error,
            max_loss_error=max_loss_error,
        )
    emit(result, as_json, lambda: _show_validation(result))
    show_notes(result["notes"])
    for scenario in result["diverged"]:
        warn(f"warning: {scenario}")
    if result["passed"] is False:
        unsolved = "A scenario does not solve, so the thresholds cannot be shown to hold."
        warn(f"error: {' '.join(result['breaches']) or unsolved}")
        raise typer.Exit(1)


def _show_validation(result: dict[str, Any]) -> None:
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


def _error_row(name: str, errors: dict[str, Any]) -> dict[str, Any]:
    worst = errors["worst"][0] if errors["worst"] else {}
    place = "".join(f"{key} {worst[key]}" for key in ("bus", "circuit") if key in worst)
    return {
        "error in": f"{name}, {errors['unit']}",
        **{
            title: float(f"{errors[key]:.3g}")
            for title, key in (("largest", "max"), ("RMS", "rms"))
        },
        "worst at": place + (f" ({worst['name']})" if worst.get("name") else ""),
        "scenario": worst.get("scenario", ""),
    }
