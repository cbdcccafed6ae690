"""Commands for a grid that changes: revise it, compare, and bring its runs up to date."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gridgraph.cli.arguments import flags_of
from gridgraph.cli.catalog import print_grid
from gridgraph.cli.connecting import connect
from gridgraph.cli.output import JsonFlag, emit, say, show_notes, show_table, warn
from gridgraph.cli.reduce import print_run
from gridgraph.errors import InputError
from gridgraph.plain import plain
from gridgraph.requests.revising import ReviseRequest, UpdateRequest, WhereRequest
from gridgraph.vocabulary import listed

if TYPE_CHECKING:
    import pandas as pd

    from gridgraph.studies.changes import Changes
    from gridgraph.workspace import Run, Workspace

app = typer.Typer()

_MOST_ROWS = 50
_MOST_CHANGES = 15

GridName = Annotated[str, typer.Argument(metavar="GRID", help="A stored grid's name.")]


@app.command()
@flags_of(ReviseRequest)
def revise(grid: GridName, as_json: JsonFlag = False, **options: Any) -> None:
    """Store a changed grid as a revision of its parent."""
    with connect() as workspace:
        info = workspace.revise(grid, **options)
        runs = workspace.runs()
    print_grid(info, as_json)
    if behind := runs["run"][runs["grid"] == grid].tolist():
        command = shlex.join(["gridgraph", "update", "--all", "--grid", info["grid"]])
        warn(f"note: The runs of {grid} stay as they are: {listed(behind)}. See `{command}`.")


@app.command()
@flags_of(UpdateRequest)
def update(
    run: Annotated[
        str | None, typer.Argument(metavar="RUN", help="A run's name; with --all, a grid's.")
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Update every run of a grid: the parent of NEW if none.")
    ] = False,
    as_json: JsonFlag = False,
    **options: Any,
) -> None:
    """Make the same reduction of a revision, and say what changed."""
    if everything and "name" in options:
        raise InputError("--all names each run RUN-NEW, so it takes no --name.")
    if run is None and not everything:
        raise InputError("Say what to update: a run, or --all.")
    with connect() as workspace:
        if everything:
            _update_all(workspace.update_all(of=run, **options), as_json)
        else:
            _print_update(workspace.run(str(run)).update(**options), as_json)


@app.command()
def diff(
    run: Annotated[str, typer.Argument(metavar="RUN", help="A run's name, or a grid's.")],
    other: Annotated[str, typer.Argument(help="A run of that grid or a revision; or a grid.")],
    grid: Annotated[
        bool, typer.Option("--grid", help="Mean grids, if runs have their names.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option(help="For grids: a CSV file for the edits, as revise takes them.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show what differs between two runs, or two grids."""
    with connect() as workspace:
        names, runs = {run, other}, set(workspace.runs()["run"])
        if grid or (not names <= runs and names <= set(workspace.grids()["grid"])):
            _diff_grids(workspace, run, other, out, as_json)
        elif out:
            raise InputError("--out is for the edits between two grids.")
        else:
            _diff_runs(workspace.run(run), workspace.run(other), as_json)


@app.command()
@flags_of(WhereRequest)
def where(grid: GridName, as_json: JsonFlag = False, **options: Any) -> None:
    """Show which runs hide a circuit, an asset or a bus, and where."""
    with connect() as workspace:
        runs = workspace.where(grid, **options)
    subject = runs.attrs["subject"]

    def render() -> None:
        say(f"Runs of {grid} that hide {subject}: {runs['hidden'].sum():,} of {len(runs):,}\n")
        show_table(row | {"home": listed(row["home"])} for row in plain(runs))

    emit({"grid": grid, "subject": subject, "runs": runs}, as_json, render)


def _print_update(run: "Run", as_json: bool) -> None:
    changes = run.changes()
    if as_json:
        print_run(run.info | {"changes": changes}, as_json)
    else:
        print_run(run.info, as_json)
        _show_changes(changes)


def _update_all(result: dict[str, Any], as_json: bool) -> None:
    def render() -> None:
        say(f"Runs of {result['of']} on {result['grid']}\n")
        hidden = ("notes", "error")
        show_table({k: v for k, v in row.items() if k not in hidden} for row in result["runs"])

    emit(result, as_json, render)
    for row in result["runs"]:
        show_notes(f"{row['run']}: {note}" for note in row["notes"])
        if row["error"]:
            warn(f"error: {row['parent']} was not updated. {row['error']}")
    if any(row["error"] for row in result["runs"]):
        raise typer.Exit(1)


def _diff_grids(
    workspace: "Workspace", grid: str, other: str, out: Path | None, as_json: bool
) -> None:
    found = workspace.diff(grid, other, out=out)

    def render() -> None:
        say(f"From the grid {grid} to {other}")
        for title in ("added", "removed", "changed"):
            _show_part(title.capitalize(), getattr(found, title), _MOST_ROWS)
        if out:
            say(f"\nWrote {out}")

    emit(found, as_json, render)


def _diff_runs(run: "Run", other: "Run", as_json: bool) -> None:
    buses = run.diff(other)
    changes = None if run.grid == other.grid else other.changes(run)

    def render() -> None:
        for holder, hider in ((run.name, other.name), (other.name, run.name)):
            held = buses[buses["held_by"] == holder].drop(columns=["held_by", "hidden_by"])
            say(f"Buses that {holder} holds and {hider} hides: {len(held):,}")
            if len(held):
                show_table(plain(held), _MOST_ROWS)
        if changes:
            _show_changes(changes)

    document = {"run": run.name, "other": other.name, "buses": buses}
    emit(document | ({"changes": changes} if changes else {}), as_json, render)


def _show_changes(changes: "Changes") -> None:
    say(f"\nSince the run {changes.since}. Elements edited: {changes.edits:,}")
    if changes.kept_edits:
        say(f"In the reduced network itself: {listed(changes.kept_edits)}.")
    parts = {"Meta-edges": changes.meta_edges, "Regions": changes.regions, "Buses": changes.buses}
    for title, table in parts.items():
        if len(table) or title == "Meta-edges":
            _show_part(f"{title} that changed", _side_by_side(table), _MOST_CHANGES)


def _side_by_side(table: "pd.DataFrame") -> "pd.DataFrame":
    """With `x_before` and `x_after` in one column `x`, and short enough for a terminal."""

    def text(value: Any) -> str:
        if value is None or isinstance(value, str):  # `plain` spells infinity out.
            return "none"
        return f"{value:.4g}" if value % 1 else f"{value:,.0f}"

    def step(was: Any, now: Any) -> str:
        return text(now) if text(was) == text(now) else f"{text(was)} -> {text(now)}"

    columns: dict[str, Any] = {}
    rows = plain(table)
    for name in table:
        values = [row[name] for row in rows]
        if name.endswith("_before"):
            stem = name.removesuffix("_before")
            columns[stem] = list(map(step, values, (row[f"{stem}_after"] for row in rows)))
        elif name == "causes":
            columns[name] = ["; ".join(causes) or "edits elsewhere" for causes in values]
        elif not name.endswith("_after"):
            columns[name] = [float(f"{v:.3g}") if isinstance(v, float) else v for v in values]
    return table.iloc[:, :0].assign(**columns)


def _show_part(title: str, table: "pd.DataFrame", most: int) -> None:
    say(f"\n{title}: {len(table):,}")
    if len(table):
        show_table(plain(table.dropna(axis="columns", how="all")), most)
