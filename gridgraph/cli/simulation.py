"""The command that compares swings."""

from itertools import zip_longest
from typing import Any

import typer

from gridgraph.cli.arguments import RunName, flags_of
from gridgraph.cli.connecting import connect
from gridgraph.cli.output import JsonFlag, emit, say, show_notes, show_table
from gridgraph.requests.proving import SimulateRequest

app = typer.Typer()


@app.command()
@flags_of(SimulateRequest)
def simulate(run: RunName, as_json: JsonFlag = False, **options: Any) -> None:
    """Compare both networks' swings after a fault or a load step."""
    with connect() as workspace:
        summary = workspace.run(run).simulate(**options).summary
    emit(summary | {"out": options.get("out")}, as_json, lambda: _show_simulation(summary))
    show_notes(summary["notes"])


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
