"""The command that compares swings."""

from enum import StrEnum
from itertools import zip_longest
from pathlib import Path
from typing import Annotated, Any

import typer

import gridgraph
from gridgraph.cli.arguments import RunName
from gridgraph.cli.output import JsonFlag, emit, say, show_notes, show_table

app = typer.Typer()


class _When(StrEnum):
    before = "before"
    after = "after"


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
    """Compare both networks' swings after a fault or a load step."""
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
    show_notes(simulation.summary["notes"])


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
