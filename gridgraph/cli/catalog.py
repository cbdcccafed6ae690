"""Commands that load, list, show and delete."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Annotated, Any

import typer

import gridgraph
from gridgraph.cli.arguments import GridFlag, flags_of
from gridgraph.cli.connecting import connect
from gridgraph.cli.output import JsonFlag, emit, say, show_fields, show_notes, show_table
from gridgraph.cli.reduce import print_run
from gridgraph.errors import NotFoundError
from gridgraph.plain import plain
from gridgraph.requests.loading import LoadRequest
from gridgraph.vocabulary import listed

app = typer.Typer()

_MOST_ROWS = 60

Name = Annotated[str, typer.Argument(help="A run's name, or else a grid's.")]


@app.command()
@flags_of(LoadRequest)
def load(
    source: Annotated[
        str, typer.Argument(help="A file, a CSV folder or a MATPOWER example's name.")
    ],
    as_json: JsonFlag = False,
    **options: Any,
) -> None:
    """Store a grid in Neo4j."""
    with connect() as workspace:
        print_grid(workspace.load(source, **options), as_json)


@app.command("list")
def list_all(as_json: JsonFlag = False) -> None:
    """List the grids and runs, with their revisions."""
    with connect() as workspace:
        grids, runs = workspace.grids().drop(columns="notes"), workspace.runs()

    def render() -> None:
        say("Grids")
        rows = _as_trees(plain(grids.drop(columns=["dclines", "base_mva", "newest"])))
        show_table(_without_empty(rows, "why"))
        say("\nRuns")
        rows = plain(runs.rename(columns={"newest": "newer revision"}))
        show_table(_without_empty(rows, "newer revision"))

    emit({"grids": grids, "runs": runs}, as_json, render)


@app.command()
def show(name: Name, grid: GridFlag = False, as_json: JsonFlag = False) -> None:
    """Describe a run, or a grid with its areas and voltage levels."""
    with connect() as workspace:
        lineage, runs = workspace._lineage(), plain(workspace.runs())
        if not grid and any(row["run"] == name for row in runs):
            info = workspace.run(name).info
            family = {
                "ancestors": _ancestors(name, {row["run"]: row["parent"] for row in runs}),
                "derived": [row["run"] for row in runs if row["parent"] == name],
                "newest": lineage.newest(info["grid"]),
            }
            _print_stored_run(info, family, as_json)
        elif name in set(workspace.grids()["grid"]):
            family = {
                "ancestors": lineage.ancestors(name),
                "revisions": lineage.revisions(name),
                "runs": [row["run"] for row in runs if row["grid"] == name],
            }
            print_grid(workspace._grid_info(name) | family, as_json, workspace.overview(name))
        else:
            raise _unknown(name, grid)


@app.command()
def delete(name: Name, grid: GridFlag = False, as_json: JsonFlag = False) -> None:
    """Delete a run or a grid that nothing derives from."""
    with connect() as workspace:
        deleters = {"run": workspace.delete_run, "grid": workspace.delete_grid}
        for kind in ["grid"] if grid else deleters:
            try:
                deleters[kind](name)
            except NotFoundError:
                continue
            break
        else:
            raise _unknown(name, grid)
    emit({"deleted": name, "kind": kind}, as_json, lambda: say(f"Deleted the {kind} {name}"))


def _unknown(name: str, grid: bool) -> NotFoundError:
    kind = "grid" if grid else "run or grid"
    return NotFoundError(
        f"There is no {kind} named {name!r}. `gridgraph list` shows what there is."
    )


def _as_trees(grids: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Each grid followed by its revisions. Where none has any, there is no column for parents."""
    children: dict[str | None, list[dict[str, Any]]] = {}
    for row in grids:
        children.setdefault(row["parent"], []).append(row)
    ordered, waiting = [], children.get(None, [])[::-1]
    while waiting:
        ordered.append(row := waiting.pop())
        waiting += children.get(row["grid"], [])[::-1]
    return _without_empty([dict.fromkeys(("grid", "parent")) | row for row in ordered], "parent")


def _without_empty(rows: list[dict[str, Any]], column: str) -> list[dict[str, Any]]:
    if any(row[column] for row in rows):
        return rows
    return [{name: value for name, value in row.items() if name != column} for row in rows]


def _ancestors(run: str, parents: dict[str, str | None]) -> list[str]:
    found = []
    while parent := parents.get(run):
        found.append(run := parent)
    return found


def _print_stored_run(info: dict[str, Any], family: dict[str, Any], as_json: bool) -> None:
    print_run(info | family, as_json)
    if as_json:
        return
    given = gridgraph.workspace.records.options_given(info)
    facts = {name: info[name] for name in ("steps", "exact", "mismatch_mw", "who", "when")}
    say()
    show_fields(facts | given | {name: family[name] or None for name in ("ancestors", "derived")})
    if newest := family["newest"]:
        say(f"\nIts grid has a newer revision: {newest}.")


def print_grid(
    info: dict[str, Any], as_json: bool, overview: Mapping[str, Any] = MappingProxyType({})
) -> None:
    def render() -> None:
        lists = {name: listed(v, 20) or None for name, v in info.items() if isinstance(v, list)}
        fields = info | lists | {"notes": None}
        fields["assets_followed"] = info.get("assets_followed") or None
        show_fields({name: value for name, value in fields.items() if value is not None})
        for title, table in overview.items():
            if len(table):
                say(f"\n{title.replace('_', ' ').capitalize()}")
                rounded = table.round({"load_mw": 1, "generation_mw": 1})
                show_table(plain(rounded), _MOST_ROWS)

    emit(info | dict(overview), as_json, render)
    show_notes(info["notes"])
