"""Commands that carry loads into an equivalent, and its solution back out."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import gridgraph
from gridgraph.cli.arguments import Model, ModelOption, RunName
from gridgraph.cli.output import JsonFlag, emit, say, show_notes, show_table
from gridgraph.plain import plain

app = typer.Typer()

_MOST_ROWS = 20


class _Missing(StrEnum):
    error = "error"
    case = "case"
    zero = "zero"


_MissingOption = Annotated[
    _Missing, typer.Option(help="For a value that the table lacks: stop, the case's own, or zero.")
]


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
    """Compute hidden voltages and flows from a reduced solution."""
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
    show_notes(found.notes)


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
    """Carry new loads and generation onto the reduced case."""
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
    show_notes(mapped.notes)
