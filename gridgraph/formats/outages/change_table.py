"""Outages as a MATPOWER change table, such as contab_ACTIVSg2000.m."""

from pathlib import Path
from typing import Any

from gridgraph.columns import ISOLATED
from gridgraph.errors import InputError, NotFoundError
from gridgraph.formats.matpower.change_table import notes_on_rows, read_change_table
from gridgraph.formats.places import at_line
from gridgraph.grid import Grid
from gridgraph.numeric.flow.network import Network
from gridgraph.numeric.outages.outage import Outage


def read(path: Path, network: Network) -> tuple[list[Outage], list[str]]:
    changes = read_change_table(path)
    outages: dict[str, Outage] = {}
    for change in changes.itertuples():
        with at_line(changes.attrs["place"], change.Index):
            part = _outage_in(change, network.grid)
        outages[change.label] = outages.get(change.label, part).and_also(part)
    return list(outages.values()), [*changes.attrs["notes"], *notes_on_rows(changes, network.grid)]


def _outage_in(change: Any, grid: Grid) -> Outage:
    switches_off = change.field == "in_service" and change.change != "add" and change.value <= 0
    isolates = (change.field, change.change, change.value) == ("type", "replace", ISOLATED)
    if change.table not in ("branch", "gen", "bus") or not (switches_off or isolates):
        raise InputError(
            "This change is not an outage, which sets one row's BR_STATUS or GEN_STATUS to 0, or "
            "its BUS_TYPE to NONE."
        )
    table = {"branch": grid.branches, "gen": grid.generators, "bus": grid.buses}[change.table]
    if not 1 <= change.row <= len(table):
        raise NotFoundError(
            f"The row is {change.row}, and this grid's {change.table} table has the rows 1 to "
            f"{len(table)}."
        )
    rows = (change.row - 1,)
    if change.table == "branch":
        return Outage(change.label, circuits=rows)
    return Outage(change.label, buses=rows) if isolates else Outage(change.label, generators=rows)
