"""Commands that show how good an equivalent is, and carry results through it."""

from enum import StrEnum
from itertools import zip_longest
from pathlib import Path
from typing import Annotated, Any

import typer

import gridgraph
from gridgraph.cli.arguments import Model, ModelOption, RunName
from gridgraph.cli.output import JsonFlag, emit, say, show_table, warn
from gridgraph.plain import plain

app = typer.Typer()

_MOST_ROWS = 20
_QUANTITIES = ("voltage", "angle", "flow", "losses")


class _Missing(StrEnum):
    error = "error"
    case = "case"
    zero = "zero"


class _When(StrEnum):
    before = "before"
    after = "after"


_MissingOption = Annotated[
    _Missing, typer.Option(help="For a value that the table lacks: stop, the case's own, or zero.")
]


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
    """Solve the full and the reduced grid side by side, and report the errors."""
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
    _warn_of([*result["notes"], *result["diverged"]])
    if result["passed"] is False:
        unsolved = "A scenario does not solve, so the thresholds cannot be shown to hold."
        warn(f"error: {' '.join(result['breaches']) or unsolved}")
        raise typer.Exit(1)


def _show_validation(result: dict[str, Any]) -> None:
    for model, summary in result["models"].items():
        speed = f", {summary['speed_up']:.2g} times as fast" if summary["speed_up"] else ""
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


@app.command()
def recover(
    run: RunName,
    solved: Annotated[
        Path, typer.Option(help="The exported case, solved (.m, .mat), or a CSV of its voltages.")
    ],
    out: Annotated[Path | None, typer.Option(help="A folder for the full grid's tables.")] = None,
    model: Annotated[
        Model | None, typer.Option(help="The solution's model, if it cannot be told.")
    ] = None,
    load_scale: Annotated[
        float | None, typer.Option(help="The solution's factor on all load and generation.")
    ] = None,
    injections: Annotated[
        Path | None, typer.Option(help="The solution's loads and generation, as `map` took them.")
    ] = None,
    missing: _MissingOption = _Missing.error,
    as_json: JsonFlag = False,
) -> None:
    """Compute every hidden voltage and flow from a solution of the reduced case."""
    with gridgraph.connect() as workspace:
        found = workspace.run(run).recover(
            solved,
            model=model.value if model else None,
            load_scale=load_scale,
            injections=injections,
            missing=missing.value,
            out=out,
        )
    counts = {
        name: dict.fromkeys(("exact", "estimate", "unsolved"), 0)
        | table["quality"].value_counts().to_dict()
        for name, table in (("buses", found.buses), ("branches", found.branches))
    }
    lists = {"overloads": found.overloads, "violations": found.violations}

    def render() -> None:
        say(f"Recovered from the {found.model.upper()} solution{f' into {out}' if out else ''}.")
        show_table({"": name} | count for name, count in counts.items())
        for title, table, columns in (
            ("overloads", found.overloads, ["from_bus", "to_bus", "loading", "rate_a"]),
            ("voltage violations", found.violations, ["kv", "vm", "vmin", "vmax"]),
        ):
            say(f"\nHidden {title}: {len(table):,}")
            if len(table):
                show_table(plain(table.filter(["id", "name", *columns, "quality"])), _MOST_ROWS)

    document = {"run": run, "model": found.model, "out": out} | counts | lists
    emit(document | {"notes": found.notes}, as_json, render)
    _warn_of(found.notes)


@app.command("map")
def map_injections(
    run: RunName,
    table: Annotated[
        Path, typer.Argument(help="Loads and generation for the full grid: .csv, .xlsx or .npz.")
    ],
    out: Annotated[
        Path, typer.Option(help="A .csv or .npz file or, for one snapshot, a case such as x.m.")
    ],
    model: ModelOption = Model.ac,
    missing: _MissingOption = _Missing.error,
    as_json: JsonFlag = False,
) -> None:
    """Carry new loads and generation onto the reduced case, without reducing again."""
    with gridgraph.connect() as workspace:
        mapped = workspace.run(run).map_injections(
            table, model=model.value, missing=missing.value, out=out
        )
    document = {key: value for key, value in plain(mapped).items() if key != "table"}
    line = (
        f"Wrote {out}: {mapped.snapshots:,} snapshot{'s' * (mapped.snapshots != 1)} for the "
        f"{mapped.buses:,} buses of the {model.upper()} equivalent, "
        f"{'exact' if mapped.exact else 'approximate away from the base case'}."
    )
    emit(document | {"out": out}, as_json, lambda: say(line))
    _warn_of(mapped.notes)


@app.command()
def simulate(
    run: RunName,
    fault: Annotated[
        str | None,
        typer.Option(metavar="BUS", help="A kept bus. The default is the one with most load."),
    ] = None,
    clear: Annotated[
        float | None, typer.Option(help="How long the fault lasts, s.  [default: 0.05]")
    ] = None,
    trip: Annotated[
        str | None, typer.Option(metavar="CIRCUIT", help="A circuit that opens to clear it.")
    ] = None,
    load_step: Annotated[
        tuple[str, float] | None,
        typer.Option(metavar="BUS MW", help="More load at a kept bus, in place of a fault."),
    ] = None,
    machines: Annotated[
        Path | None, typer.Option("--machines", "--dyr", help="A .dyr file, or a CSV of machines.")
    ] = None,
    allow_unsupported: Annotated[
        bool,
        typer.Option("--allow-unsupported", help="Take other machine models as negative loads."),
    ] = False,
    allow_defaults: Annotated[
        bool, typer.Option("--allow-defaults", help="Give defaults to machines not in the file.")
    ] = False,
    impedance_loads: Annotated[
        _When, typer.Option(help="Make loads impedances before or after the reduction.")
    ] = _When.after,
    duration: Annotated[float, typer.Option(help="Seconds to simulate.")] = 5.0,
    frequency: Annotated[float, typer.Option(help="Nominal frequency, Hz.")] = 60.0,
    out: Annotated[
        Path | None, typer.Option(help="A plot (.png, .svg, .pdf), or the curves (.csv).")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Compare the full and the reduced network's swings after a fault or a load step."""
    with gridgraph.connect() as workspace:
        simulation = workspace.run(run).simulate(
            fault=fault,
            clear=clear,
            trip=trip,
            load_step=load_step,
            machines=machines,
            allow_unsupported=allow_unsupported,
            allow_defaults=allow_defaults,
            impedance_loads=impedance_loads.value,
            duration=duration,
            frequency=frequency,
            out=out,
        )
    emit(simulation.summary | {"out": out}, as_json, lambda: _show_simulation(simulation.summary))
    _warn_of(simulation.summary["notes"])


def _show_simulation(summary: dict[str, Any]) -> None:
    say(f"Simulated {summary['duration']:g} s with {summary['disturbance']}.")
    for network, time in summary["loses_step_at"].items():
        fate = "stays in step" if time is None else f"loses step at {time:g} s"
        say(f"The {network} network (machines: {summary['machines'][network]:,}) {fate}.")
    say()
    titles = {"largest": "max", "RMS": "rms", "largest swing": "largest_swing"}
    show_table(
        {"error in": f"{name}, {summary[name]['unit']}"}
        | {title: float(f"{summary[name][key]:.3g}") for title, key in titles.items()}
        | {"worst at": summary[name]["machine"]}
        for name in ("angle", "frequency")
    )
    say("\nSlowest modes")
    show_table(
        {
            f"{network} {title}": mode and round(mode[key] * scale, 4)
            for title, key, scale in (("Hz", "hz", 1), ("damping %", "damping_ratio", 100))
            for network, mode in zip(summary["modes"], pair, strict=True)
        }
        for pair in zip_longest(*summary["modes"].values())
    )


def _warn_of(notes: list[str]) -> None:
    for note in notes:
        warn(f"warning: {note}")
