"""Commands that make a run, and write it out."""

from pathlib import Path
from typing import Annotated, Any

import typer

from gridgraph.cli.arguments import GridFlag, RunName, flags_of
from gridgraph.cli.connecting import connect
from gridgraph.cli.output import JsonFlag, emit, say, show_notes, show_table
from gridgraph.errors import InputError
from gridgraph.requests.expanding import ExpandRequest
from gridgraph.requests.loading import ExportRequest
from gridgraph.requests.reducing import ReduceRequest

app = typer.Typer()


@app.command()
@flags_of(ReduceRequest)
def reduce(
    source: Annotated[
        str,
        typer.Argument(help="A stored grid, a file, a CSV folder or a MATPOWER example's name."),
    ],
    as_json: JsonFlag = False,
    **options: Any,
) -> None:
    """Shrink a grid round a study area, to a size, or by the paper."""
    with connect("gridgraph.reduction.finishing.finish") as workspace:
        run = workspace.reduce(source, **options)
    print_run(run.info, as_json, options.get("out"))


@app.command()
@flags_of(ExpandRequest)
def expand(
    run: RunName,
    more_buses: Annotated[
        list[str] | None, typer.Argument(hidden=True, metavar="MORE_BUSES")
    ] = None,
    edges: Annotated[
        tuple[str, str] | None,
        typer.Option("--edge", metavar="ID ID", help="Open the meta-edge between these two buses."),
    ] = None,
    as_json: JsonFlag = False,
    **options: Any,
) -> None:
    """Undo part of a run, as a new run."""
    if more_buses:
        if "buses" not in options:
            raise InputError(f"What is {more_buses[0]!r}? To reopen a bus, write --bus before it.")
        options["buses"] += more_buses
    with connect() as workspace:
        expanded = workspace.run(run).expand(edges=[edges] if edges else [], **options)
    print_run(expanded.info, as_json)


@app.command()
@flags_of(ExportRequest)
def export(
    run: Annotated[str, typer.Argument(metavar="RUN", help="A run's name, or else a grid's.")],
    grid: GridFlag = False,
    as_json: JsonFlag = False,
    **options: Any,
) -> None:
    """Write a run's equivalent, or a whole grid, for other tools."""
    with connect() as workspace:
        if grid or workspace._is_only_a_grid(run):
            if options["model"] == "dc":
                raise InputError(f"--model is for a run. The grid {run!r} is written as it is.")
            workspace.export(run, options["path"], options["series"])
            written, dc_only = {"grid": run}, False
        else:
            opened = workspace.run(run)
            opened.export(**options)
            dc_only = opened.info["method"] in ("dispatch", "zones")
            written = {"run": run, "model": "dc" if dc_only else options["model"]}
    written["out"] = str(options["path"])
    remark = ", a DC model for dispatch" if dc_only else ""
    emit(written, as_json, lambda: say(f"Wrote {written['out']}{remark}"))


def print_run(info: dict[str, Any], as_json: bool, out: Path | None = None) -> None:
    budget = info["budget"]

    def render() -> None:
        verb = "updated" if info["parent_grid"] else "expanded"
        origin = f", {verb} from {info['parent']}" if info["parent"] else ""
        say(f"Run {info['run']} of the grid {info['grid']}{origin}\n")
        full = info["stages"][0]["buses"]
        show_table(stage | {"left": f"{stage['buses'] / full:6.1%}"} for stage in info["stages"])
        if info["regions"] or info["fictitious"]:
            say(
                f"\nRegions: {info['regions']:,}. "
                f"Fictitious buses, counted above: {info['fictitious']:,}."
            )
        if sizes := info["ensemble"]:
            say(
                f"\nThe smallest of {sizes['runs']:,} orders, which left {sizes['min']:,} to "
                f"{sizes['max']:,} buses (mean {sizes['mean']:,.1f})."
            )
        say(f"\n{info['verdict']}")
        if budget and budget["met"] and "loading" in budget["limits"]:
            say(budget["verdict"])
        if out:
            say(f"\nWrote {out}")

    emit(info | ({"out": str(out)} if out else {}), as_json, render)
    # A missed budget has had a warning of its own, and one on loading stands above.
    is_told = budget and (not budget["met"] or "loading" in budget["limits"])
    told = budget.get("verdict") if is_told else None
    show_notes(note for note in info["notes"] if note != told)
