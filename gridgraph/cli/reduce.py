"""Commands that make a run, and write it out."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import gridgraph
from gridgraph.cli.arguments import AllowUnsupported, Model, ModelOption, RunName
from gridgraph.cli.output import JsonFlag, emit, say, show_notes, show_table
from gridgraph.errors import InputError

app = typer.Typer()

_OUT_HELP = "A .m, .mat, .raw, .json (pandapower), .nc (PyPSA) or .graphml file, or a CSV folder."


class Stage(StrEnum):
    degree1 = "degree1"
    degree2 = "degree2"


class Aggregation(StrEnum):
    ratio = "ratio"
    sum = "sum"


def _flag(name: str, meaning: str) -> Any:
    """`name` may go on to say what its value stands for: "--bus ID"."""
    name, _, value = name.partition(" ")
    return typer.Option(name, help=meaning, metavar=value or None)


@app.command()
def reduce(
    source: Annotated[
        str,
        typer.Argument(help="A stored grid, a file, a CSV folder or a MATPOWER example's name."),
    ],
    name: Annotated[
        str | None, _flag("--name RUN", "The run's name; GRID-1, GRID-2... if none.")
    ] = None,
    keep: Annotated[
        list[str] | None,
        _flag("--keep SPEC", "bus:ID, 'kv>=230', area:N, zone:N, asset:KIND or @file. Repeatable."),
    ] = None,
    collapse_generators: Annotated[
        bool, _flag("--collapse-generators", "Let generator buses collapse, as the paper does.")
    ] = False,
    degree_zero: Annotated[
        bool, _flag("--degree-zero", "Drop buses with no kV, and all but the largest island.")
    ] = False,
    stop_after: Annotated[Stage | None, _flag("--stop-after", "The last stage to run.")] = None,
    triangles: Annotated[
        bool, _flag("--triangles", "Merge triangles too (approximate). The next options imply it.")
    ] = False,
    max_degree: Annotated[
        int | None, _flag("--max-degree N", "The highest degree in a merged triangle; 8 if none.")
    ] = None,
    max_kv: Annotated[float | None, _flag("--max-kv KV", "The highest voltage in one.")] = None,
    ensemble: Annotated[
        int | None, _flag("--ensemble N", "Search this many random orders, and apply the smallest.")
    ] = None,
    aggregation: Annotated[
        Aggregation | None, _flag("--aggregation", "ratio if the base case solves, else sum.")
    ] = None,
    max_angle_error: Annotated[
        float | None,
        _flag("--max-angle-error DEG", "The stressed case's error budget, in degrees."),
    ] = None,
    max_voltage_error: Annotated[
        float | None, _flag("--max-voltage-error PU", "The same for voltage magnitude, in pu.")
    ] = None,
    seed: Annotated[int, _flag("--seed N", "Seeds the order of the triangles.")] = 0,
    out: Annotated[Path | None, _flag("--out", _OUT_HELP)] = None,
    model: ModelOption = Model.ac,
    allow_unsupported: AllowUnsupported = False,
    as_json: JsonFlag = False,
) -> None:
    """Collapse a grid's trees and chains and, if asked, triangles."""
    with gridgraph.connect() as workspace:
        run = workspace.reduce(
            source,
            name,
            keep=keep or (),
            collapse_generators=collapse_generators,
            degree_zero=degree_zero,
            stop_after=stop_after.value if stop_after else None,
            triangles=triangles,
            max_degree=max_degree,
            max_kv=max_kv,
            seed=seed,
            ensemble=ensemble,
            aggregation=aggregation.value if aggregation else None,
            max_angle_error=max_angle_error,
            max_voltage_error=max_voltage_error,
            allow_unsupported=allow_unsupported,
            out=out,
            model=model.value,
        )
    print_run(run.info, as_json, out)


@app.command()
def expand(
    run: RunName,
    name: Annotated[str, _flag("--name RUN", "The new run's name.")],
    bus: Annotated[list[str] | None, _flag("--bus ID", "Reopen this bus. Repeatable.")] = None,
    more_buses: Annotated[
        list[str] | None, typer.Argument(hidden=True, metavar="MORE_BUSES")
    ] = None,
    hops: Annotated[int, _flag("--hops N", "And all within this many hops of those buses.")] = 0,
    node: Annotated[
        list[str] | None, _flag("--node ID", "Open this super node. Repeatable.")
    ] = None,
    edge: Annotated[
        tuple[str, str] | None, _flag("--edge ID ID", "Open the meta-edge between these two buses.")
    ] = None,
    after_step: Annotated[int | None, _flag("--after-step N", "Undo all later steps.")] = None,
    everything: Annotated[bool, _flag("--all", "Undo everything.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Undo part of a run, as a new run."""
    if more_buses and not bus:
        raise InputError(f"What is {more_buses[0]!r}? To reopen a bus, write --bus before it.")
    with gridgraph.connect() as workspace:
        expanded = workspace.run(run).expand(
            name,
            buses=[*(bus or ()), *(more_buses or ())],
            hops=hops,
            nodes=node or (),
            edges=[edge] if edge else (),
            after_step=after_step,
            everything=everything,
        )
    print_run(expanded.info, as_json)


@app.command()
def export(
    run: RunName,
    out: Annotated[Path, _flag("--out", _OUT_HELP)],
    model: ModelOption = Model.ac,
    as_json: JsonFlag = False,
) -> None:
    """Write a run's equivalent for other tools."""
    with gridgraph.connect() as workspace:
        workspace.run(run).export(out, model.value)
    emit({"run": run, "model": model.value, "out": str(out)}, as_json, lambda: say(f"Wrote {out}"))


def print_run(info: dict[str, Any], as_json: bool, out: Path | None = None) -> None:
    def render() -> None:
        origin = f", expanded from {info['parent']}" if info["parent"] else ""
        say(f"Run {info['run']} of the grid {info['grid']}{origin}\n")
        full = info["stages"][0]["buses"]
        show_table(stage | {"left": f"{stage['buses'] / full:6.1%}"} for stage in info["stages"])
        if sizes := info["ensemble"]:
            say(
                f"\nThe smallest of {sizes['runs']:,} orders, which left {sizes['min']:,} to "
                f"{sizes['max']:,} buses (mean {sizes['mean']:,.1f})."
            )
        if out:
            say(f"\nWrote {out}")

    emit(info | ({"out": str(out)} if out else {}), as_json, render)
    show_notes(info["notes"])
