"""`gridgraph assets`: equipment in from SQL and spreadsheets, and a run's maps back out."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer

import gridgraph
from gridgraph.cli.arguments import RunName
from gridgraph.cli.output import JsonFlag, emit, say, show_fields, show_notes, show_table, warn
from gridgraph.errors import InputError
from gridgraph.plain import plain

app = typer.Typer()
_group = typer.Typer(help="Import a grid's assets, and publish a run's maps.", no_args_is_help=True)
app.add_typer(_group, name="assets")

_MOST_ROWS = 50
_URL_HELP = "An SQLAlchemy URL; by default GRIDGRAPH_SQL_URL. See also GRIDGRAPH_SQL_PASSWORD."

GridName = Annotated[str, typer.Argument(metavar="GRID", help="The grid's name.")]


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


@_group.command("import")
def import_(
    grid: GridName,
    url: Annotated[str | None, typer.Option(help=_URL_HELP)] = None,
    table: Annotated[str | None, typer.Option(help="The table or view to read.")] = None,
    schema: Annotated[str | None, typer.Option(help="The table's schema.")] = None,
    query: Annotated[str | None, _option("SQL", "A SELECT to read instead.")] = None,
    file: Annotated[Path | None, typer.Option(help="A CSV or Excel file to read instead.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The workbook's sheet.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The CSV file's encoding.")] = None,
    id: Annotated[str | None, _option("COLUMN", "The asset's id.")] = None,
    id_prefix: Annotated[str | None, typer.Option(help="Text to put before each id.")] = None,
    kind: Annotated[str | None, typer.Option(help="Every asset's kind, such as PMU.")] = None,
    kind_column: Annotated[str | None, _option("COLUMN", "Each asset's own kind.")] = None,
    bus: Annotated[str | None, _option("COLUMN", "The asset's bus.")] = None,
    circuit: Annotated[str | None, _option("COLUMN", "The id of the asset's circuit.")] = None,
    from_bus: Annotated[str | None, _option("COLUMN", "One end of its circuit.")] = None,
    to_bus: Annotated[str | None, _option("COLUMN", "The other end.")] = None,
    text: Annotated[list[str] | None, _option("COLUMN", "Keep it as text. Repeatable.")] = None,
    mapping: Annotated[Path | None, typer.Option(help="A TOML file of the options above.")] = None,
    remove_missing: Annotated[
        bool,
        typer.Option("--remove-missing", help="Remove assets of its kinds that the source lacks."),
    ] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would change.")] = False,
    unmatched: Annotated[
        Path | None, typer.Option(help="A CSV file for the rows that are not imported.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Add and update assets from SQL, a CSV file or a workbook."""
    from gridgraph.assets.mapping import checked_url

    if url is not None and file is not None:
        raise InputError("Give --url or --file, not both.")
    with gridgraph.connect() as workspace:
        summary = workspace.import_assets(
            grid,
            file if url is None else checked_url(url),
            table=table,
            schema=schema,
            query=query,
            sheet=sheet,
            encoding=encoding,
            id=id,
            id_prefix=id_prefix,
            kind=kind,
            kind_column=kind_column,
            bus=bus,
            circuit=circuit,
            from_bus=from_bus,
            to_bus=to_bus,
            text=text or None,
            mapping=mapping,
            remove_missing=remove_missing,
            dry_run=dry_run,
            unmatched=unmatched,
        )
    show_notes(summary["notes"])
    if summary["unmatched"]:
        reasons = ", ".join(f"{why}: {n:,}" for why, n in summary["unmatched_reasons"].items())
        where = f"They are in {unmatched}" if unmatched else "--unmatched FILE writes them all"
        warn(f"warning: some rows were not imported ({reasons}). {where}.")
    emit(summary, as_json, lambda: _show_summary(summary))


@_group.command("list")
def list_(
    grid: GridName,
    kind: Annotated[str | None, typer.Option(help="Only assets of this kind.")] = None,
    bus: Annotated[str | None, typer.Option(help="Only those on this bus or its circuits.")] = None,
    after: Annotated[str | None, _option("ID", "Start after this asset.")] = None,
    limit: Annotated[
        int | None, typer.Option(min=0, help=f"At most so many: {_MOST_ROWS}, or all with --json.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List a grid's assets, in order of id."""
    is_cut = limit is None and not as_json
    with gridgraph.connect() as workspace:
        found = workspace.assets(
            grid, kind=kind, bus=bus, after=after, limit=_MOST_ROWS + 1 if is_cut else limit
        )

    def render() -> None:
        show_table(plain(found[:_MOST_ROWS] if is_cut else found))
        if is_cut and len(found) > _MOST_ROWS:
            say("... and more (--limit, --after or --json gives them)")

    emit(found, as_json, render)


@_group.command()
def publish(
    run: RunName,
    url: Annotated[str | None, typer.Option(help=_URL_HELP)] = None,
    schema: Annotated[str | None, typer.Option(help="The tables' schema.")] = None,
    prefix: Annotated[str, typer.Option(help="The start of the tables' names.")] = "gridgraph_",
    as_json: JsonFlag = False,
) -> None:
    """Write a run's maps to an SQL database. They replace its earlier rows."""
    if not (url := url or os.environ.get("GRIDGRAPH_SQL_URL")):
        raise InputError("Say where to publish: give --url, or set GRIDGRAPH_SQL_URL.")
    with gridgraph.connect() as workspace:
        done = workspace.run(run).publish(url, schema=schema, prefix=prefix)

    def render() -> None:
        say(f"Published the run {run} to {done['database']}.")
        show_table({"table": name, "rows": rows} for name, rows in done["tables"].items())

    emit(done, as_json, render)


def _show_summary(summary: dict[str, Any]) -> None:
    if summary["dry_run"]:
        say("A dry run: nothing was changed.")
    counts = ("rows", "imported", "added", "updated", "unchanged", "removed", "unmatched")
    show_fields({name: summary[name] for name in ("grid", "source", *counts)})
    if examples := summary["unmatched_examples"]:
        say(f"\nUnmatched rows, {len(examples)} of {summary['unmatched']:,}:")
        show_table(examples)
