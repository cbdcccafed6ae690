"""A table of edits as people write it, with its elements found and its values typed."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from gridgraph.checks import expanded
from gridgraph.edits.edit import ELEMENTS, Action, Edit
from gridgraph.formats.edit_table.finding import Finder
from gridgraph.formats.edit_table.rows import RowReader
from gridgraph.formats.edit_table.words import IDS, TITLES
from gridgraph.formats.frames import conformed
from gridgraph.formats.places import at
from gridgraph.formats.tables import read_table
from gridgraph.grid import Grid


def read_edits(
    source: Any, grid: Grid, encoding: str | None = None
) -> tuple[list[Edit], list[str]]:
    """From a file, a DataFrame or rows: the edits, and notes for the user.

    A frame's `attrs` may hold a "label", by which messages call it.
    """
    if isinstance(source, list | tuple):
        source = pd.DataFrame(source, dtype=object)
    if isinstance(source, pd.DataFrame):
        table = conformed(source, TITLES, ids=IDS)
        table.attrs["place"] = f"{source.attrs.get('label', 'The table')}, row"
    else:
        table = read_table(expanded(source), expected=TITLES, ids=IDS, encoding=encoding)
    reader = RowReader(grid, table.attrs["place"], table.attrs.get("delimiter", ","))
    edits = reader.edits(table)
    return edits, [*table.attrs["notes"], *reader.notes]


def outage_edits(outages: Iterable[str], grid: Grid) -> list[Edit]:
    """Each is a circuit, unless it starts with another element, as `generator:3` does."""
    finder, edits = Finder(grid), []
    for text in outages:
        element, colon, name = text.partition(":")
        if not colon or element not in ELEMENTS or text in finder.ids("circuit"):
            element, name = "circuit", text
        with at(f"--outage {text}"):
            found = finder.by_name(element, name)
        edits.append(Edit(f"--outage {text}", Action.SWITCH, element, found, value=False))
    return edits
