"""`gridgraph assets`: equipment in from SQL and spreadsheets, and a run's maps back out."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer

from gridgraph import assets
from gridgraph.cli.arguments import RunName, flags_of
from gridgraph.cli.connecting import connect
from gridgraph.cli.output import JsonFlag, emit, say, show_fields, show_notes, show_table, warn
from gridgraph.errors import InputError
from gridgraph.plain import plain
from gridgraph.requests.assets import URL, ImportAssetsRequest, ListAssetsRequest, PublishRequest

app = typer.Typer()
_group = typer.Typer(help="Import a grid's assets, and publish a run's maps.", no_args_is_help=True)
app.add_typer(_group, name="assets")

_MOST_ROWS = 50

GridName = Annotated[str, typer.Argument(metavar="GRID", help="The grid's name.")]


@_group.command("import")
@flags_of(ImportAssetsRequest, but=["source"])
def import_(
    grid: GridName,
    url: Annotated[str | None, typer.Option(help=URL)] = None,
    file: Annotated[Path | None, typer.Option(help="A CSV or Excel file to read instead.")] = None,
    as_json: JsonFlag = False,
    **options: Any,
) -> None:
    """Add and update assets from SQL, a CSV file or a workbook."""
    if url is not None and file is not None:
        raise InputError("Give --url or --file, not both.")
    source = file if url is None else assets.mapping.checked_url(url)
    with connect() as workspace:
        summary = workspace.import_assets(grid, source, **options)
    unmatched = options.get("unmatched")
    show_notes(summary["notes"])
    if summary["unmatched"]:
        reasons = ", ".join(f"{why}: {n:,}" for why, n in summary["unmatched_reasons"].items())
        where = f"They are in {unmatched}" if unmatched else "--unmatched FILE writes them all"
        warn(f"warning: some rows were not imported ({reasons}). {where}.")
    emit(summary, as_json, lambda: _show_summary(summary))


@_group.command("list")
@flags_of(ListAssetsRequest, but=["offset"])
def list_(
    grid: GridName,
    limit: Annotated[
        int | None, typer.Option(min=0, help=f"At most so many: {_MOST_ROWS}, or all with --json.")
    ] = None,
    as_json: JsonFlag = False,
    **options: Any,
) -> None:
    """List a grid's assets, in order of id."""
    is_cut = limit is None and not as_json
    with connect() as workspace:
        found = workspace.assets(grid, limit=_MOST_ROWS + 1 if is_cut else limit, **options)

    def render() -> None:
        show_table(plain(found[:_MOST_ROWS] if is_cut else found))
        if is_cut and len(found) > _MOST_ROWS:
            say("... and more (--limit, --after or --json gives them)")

    emit(found, as_json, render)


@_group.command()
@flags_of(PublishRequest)
def publish(
    run: RunName,
    url: Annotated[str | None, typer.Option(help=URL)] = None,
    as_json: JsonFlag = False,
    **options: Any,
) -> None:
    """Write a run's maps to an SQL database. They replace its earlier rows."""
    if not (url := url or os.environ.get("GRIDGRAPH_SQL_URL")):
        raise InputError("Say where to publish: give --url, or set GRIDGRAPH_SQL_URL.")
    with connect() as workspace:
        done = workspace.run(run).publish(url, **options)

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
