"""What a revision has done to the grid as a whole, which its author may not have meant."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gridgraph.columns import ISOLATED, SLACK
from gridgraph.grid import Grid
from gridgraph.vocabulary import listed

_MOST_NOTES = 5
# Of the grid's load. More than this on the slack alone often leaves no power flow.
_NOTABLE_SHARE = 0.05


def notes_on_side_effects(old: Grid, new: Grid) -> list[str]:
    notes = list(_splits(old, new))
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"It cuts off {len(notes) - _MOST_NOTES:,} more such parts."]
    if (old.buses["type"] == SLACK).any() and not (new.buses["type"] == SLACK).any():
        notes.append("The grid has no slack bus any more, so a generator's bus will act as one.")
    elif len(idle := _idle_slacks(new).difference(_idle_slacks(old), sort=False)):
        notes.append(
            f"No generator is in service at the slack bus {listed(idle)}, so another generator's "
            "bus will act as the slack."
        )
    added = new.buses[~new.buses["id"].isin(old.buses["id"])]
    if old.buses["kv"].max() > 0 and len(unrated := added["id"][added["kv"] == 0]):
        notes.append(f"Added with no kv, which other tools need: bus {listed(unrated)}.")
    if old.electrical and new.electrical:
        gap, load = _shortfall(new) - _shortfall(old), old.buses["pd"].abs().sum()
        if abs(gap) > _NOTABLE_SHARE * load > 0:
            notes.append(
                f"Load and generation have moved apart: the slack must give {abs(gap):,.1f} MW "
                f"{'more' if gap > 0 else 'less'}, unless you change the generators' pg too."
            )
    return notes


def _idle_slacks(grid: Grid) -> pd.Index:
    slacks, units = grid.buses["id"][grid.buses["type"] == SLACK], grid.generators
    return pd.Index(slacks[~slacks.isin(units["bus"][units["in_service"]])])


def _shortfall(grid: Grid) -> float:
    """Load less generation, in MW."""
    buses, units = grid.buses[grid.buses["type"] != ISOLATED], grid.generators
    running = units["in_service"] & units["bus"].isin(buses["id"])
    return float(buses["pd"].sum() - units["pg"][running].sum())


def _splits(old: Grid, new: Grid) -> Iterator[str]:
    """Of each old island the largest part goes on, and the others have been cut off."""
    island = _islands(new)
    was = _islands(old).reindex(island.index)
    size = island.map(island.value_counts())
    largest_first = pd.DataFrame({"was": was, "now": island, "size": size}).dropna()
    largest_first = largest_first.sort_values("size", ascending=False, kind="stable")
    going_on = largest_first.drop_duplicates("was")["now"]
    for _, part in island[~island.isin(going_on)].groupby(island, sort=False):
        buses = f"{'bus' if len(part) == 1 else 'buses'} {listed(part.index)}"
        if was[part.index].isna().all():
            yield f"Nothing joins {buses} to the rest of the grid."
        else:
            yield f"This revision splits the grid: it cuts off {buses}{_power(new, part.index)}."


def _islands(grid: Grid) -> pd.Series:
    """A number for each bus in service, by its id."""
    ids = pd.Index(grid.buses["id"][grid.buses["type"] != ISOLATED])
    first, second = (ids.get_indexer(grid.branches[end]) for end in ("from_bus", "to_bus"))
    closed = grid.branches["in_service"].to_numpy(bool) & (first >= 0) & (second >= 0)
    links = sparse.coo_array(
        (np.ones(closed.sum()), (first[closed], second[closed])), [len(ids)] * 2
    )
    return pd.Series(connected_components(links, directed=False)[1], ids)


def _power(grid: Grid, buses: pd.Index) -> str:
    if not grid.electrical:
        return ""
    units = grid.generators[grid.generators["in_service"] & grid.generators["bus"].isin(buses)]
    load = grid.buses["pd"][grid.buses["id"].isin(buses)].sum()
    supply = f"{units['pg'].sum():,.1f} MW of generation" if len(units) else "no generator"
    return f", with {load:,.1f} MW of load and {supply}"
