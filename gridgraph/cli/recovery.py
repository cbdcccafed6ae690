"""Commands that carry loads into an equivalent, and its solution back out."""

from pathlib import Path
from typing import Annotated, Any

import typer

from gridgraph.cli.arguments import RunName, flags_of
from gridgraph.cli.connecting import connect
from gridgraph.cli.output import JsonFlag, emit, say, show_notes, show_table
from gridgraph.plain import plain
from gridgraph.requests.proving import MapRequest, RecoverRequest

app = typer.Typer()

_MOST_ROWS = 20


@app.command()
@flags_of(RecoverRequest)
def recover(
    run: RunName,
    solved: Annotated[
        Path, typer.Option(help="The exported case, solved (.m, .mat), or a CSV of its voltages.")
    ],
    as_json: JsonFlag = False,
    **options: Any,
) -> None:
    """Compute hidden voltages and flows from a reduced solution."""
    with connect() as workspace:
        found = workspace.run(run).recover(solved, **options)
    out = options.get("out")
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
@flags_of(MapRequest)
def map_injections(
    run: RunName,
    table: Annotated[
        Path,
        typer.Argument(
            help="Snapshots of the full grid: .csv, .xlsx, .npz or a MATPOWER change table."
        ),
    ],
    out: Annotated[
        Path,
        typer.Option(
            help="A .csv, .npz or .nc (PyPSA) file or, for one snapshot, a case such as x.m."
        ),
    ],
    as_json: JsonFlag = False,
    **options: Any,
) -> None:
    """Carry new loads and generation onto the reduced case."""
    with connect() as workspace:
        mapped = workspace.run(run).map_injections(table, out=out, **options)
    document = {key: value for key, value in plain(mapped).items() if key != "table"}
    line = (
        f"Wrote {out}: {mapped.snapshots:,} snapshot{'s' * (mapped.snapshots != 1)} for the "
        f"{mapped.buses:,} buses of the {mapped.model.upper()} equivalent, "
        f"{'exact' if mapped.exact else 'approximate away from the base case'}."
    )
    emit(document | {"out": out}, as_json, lambda: say(line))
    show_notes(mapped.notes)
