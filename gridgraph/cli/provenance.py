"""Commands that ask where things went."""

from typing import Annotated, Any

import typer

from gridgraph.cli.arguments import RunName
from gridgraph.cli.connecting import connect
from gridgraph.cli.output import JsonFlag, emit, say, show_fields, show_table
from gridgraph.errors import InputError
from gridgraph.plain import plain
from gridgraph.vocabulary import Kind, listed

app = typer.Typer()

_MOST_ROWS = 50
_MEMBER_COLUMNS = {
    "buses": ["id", "name", "kv", "pd", "qd", "stage", "step"],
    "circuits": ["id", "name", "from_bus", "to_bus", "r", "x", "rate_a", "in_service"],
    "generators": ["id", "name", "bus", "moved_to", "pg", "pmax", "in_service"],
    "assets": ["id", "kind", "bus", "circuit"],
}


@app.command()
def trace(
    run: RunName,
    bus: Annotated[str | None, typer.Argument(help="An original bus's id.")] = None,
    asset: Annotated[str | None, typer.Option(metavar="ID", help="An asset's id instead.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show where a bus or an asset went, step by step."""
    if (bus is None) == (asset is None):
        raise InputError("Give one thing to trace: a bus, or --asset ID.")
    with connect() as workspace:
        opened = workspace.run(run)
        found = opened.trace_asset(asset or "") if bus is None else opened.trace(bus)
    emit(found, as_json, lambda: _show_trace(found))


@app.command()
def members(
    run: RunName,
    bus: Annotated[str, typer.Argument(help="A super node, one end of a meta-edge, or a region.")],
    other: Annotated[str | None, typer.Argument(help="The meta-edge's other end.")] = None,
    is_region: Annotated[
        bool, typer.Option("--region", help="Mean the region, if a bus has its id too.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Show what a super node, a meta-edge or a region holds."""
    with connect() as workspace:
        opened = workspace.run(run)
        inside = opened.members(region=bus) if is_region else opened.members(bus, other)

    def render() -> None:
        say(f"The {_place(inside.home, inside.region)} of the run {run}")
        if inside.region:
            say(_borders(inside.home))
        totals = {"load MW": inside.load_mw, "load Mvar": inside.load_mvar}
        show_fields(totals | {"generation MW": inside.generation_mw})
        for title, columns in _MEMBER_COLUMNS.items():
            if len(table := getattr(inside, title)):
                say(f"\n{title.capitalize()}: {len(table):,}")
                show_table(plain(table.filter(columns)), _MOST_ROWS)

    emit(inside, as_json, render)


def _place(home: list[str], region: str | None) -> str:
    if region:
        return f"region {region}"
    return f"super node {home[0]}" if len(home) == 1 else f"meta-edge {home[0]} - {home[1]}"


def _borders(home: list[str]) -> str:
    return f"It borders {len(home):,} buses: {listed(home, 20)}."


def _show_trace(found: dict[str, Any]) -> None:
    subject = f"Circuit {found['circuit']}" if found["bus"] is None else f"Bus {found['bus']}"
    subject += f" ({found['name']})" if found["name"] else ""
    if "asset" in found:
        say(f"{found['asset_kind']} {found['asset']} is on {subject[0].lower()}{subject[1:]}.")
    if found["kind"] == Kind.KEPT:
        say(
            f"{subject} is in the reduced network"
            + (f" ({found['reason']})." if found["reason"] else ".")
        )
    elif found["kind"] == Kind.DROPPED:
        say(f"{subject} was dropped: {found['reason']}.")
    else:
        say(f"{subject} is inside the {_place(found['home'], found['region'])}.")
        if found["region"]:
            say(_borders(found["home"]))
        if found["steps"]:
            say()
            show_table(
                (step | {"into": listed(step["into"], 8)} for step in _steps(found)), _MOST_ROWS
            )
    if "moved_to" in found:
        say(f"\nIts generators have moved to bus {found['moved_to']}.")
    if "zone" in found:
        say(f"\nIts zone is {found['zone']}.")


def _steps(found: dict[str, Any]) -> list[dict[str, Any]]:
    return [
        {name: step[name] for name in ("step", "stage", "bus", "into")} for step in found["steps"]
    ]
