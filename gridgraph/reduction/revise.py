"""From a stored grid and what has changed to a stored revision."""

import json
import os
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from gridgraph import edits
from gridgraph.background import in_background
from gridgraph.edits.applying import apply_edits
from gridgraph.edits.difference import Difference, Edited
from gridgraph.edits.edit import ELEMENTS, Edit
from gridgraph.edits.matching import aligned
from gridgraph.formats.coordinates import with_coordinates
from gridgraph.formats.edit_table import outage_edits, read_edits
from gridgraph.formats.matpower.apply_changes import with_change_table
from gridgraph.grid import Grid
from gridgraph.reduction import sources
from gridgraph.requests.revising import ReviseRequest
from gridgraph.store import catalog, grids
from gridgraph.store.capacity import check_capacity
from gridgraph.store.database import Database, Row
from gridgraph.store.revisions import Revision, write_revision
from gridgraph.vocabulary import listed

# A revision's entry lists the elements that it changed, unless they are more than these.
_MOST_LISTED = 200


def revise(
    database: Database, request: ReviseRequest, queried: pd.DataFrame | None, who: str
) -> Row:
    """`queried` is what the request's SQL gave. Returns the revision's entry."""
    parent = database.read(lambda tx: catalog.get(tx, "grid", request.grid))
    catalog.check_free(database, "grid", request.name)
    check_capacity(database, parent["buses"])

    def work_out() -> Revision:
        return _revision(database, parent, request, queried)

    if request.only_switches:
        meanwhile = in_background(work_out)
        write_revision(database, parent, request.name, who, meanwhile.result, keeps_rows=True)
    else:
        revision = work_out()
        write_revision(database, parent, request.name, who, lambda: revision, revision.keeps_rows)
    return database.read(lambda tx: catalog.get(tx, "grid", request.name))


def edited_between(database: Database, old: str, new: str) -> list[Edited]:
    """The elements that differ between two stored grids."""
    if old == new:
        return []
    entry = database.read(lambda tx: catalog.get(tx, "grid", new))
    if entry.get("parent") == old and "edited" in entry:
        return [Edited(*each) for each in json.loads(entry["edited"])]
    before, after = (sources.stored_tables(database, name) for name in (old, new))
    return list(Difference(before, after).edited())


def _revision(
    database: Database, parent: Row, request: ReviseRequest, queried: pd.DataFrame | None
) -> Revision:
    before = database.read(lambda tx: grids.read_grid(tx, parent))
    # What was noted on reading the source is still true. What a revision noted is history.
    grid = replace(before, notes=before.notes[: parent.get("source_notes")])
    notes: list[str] = []
    source_notes = grid.notes
    if request.source is not None:
        new = sources.read_anything(database, request.source, request)
        source_notes = new.notes
        grid = aligned(before, new, _label(request.source, "The new grid"))
    wanted = _edits(grid, request, queried, notes)
    grid = apply_edits(grid, wanted) if wanted else grid
    if request.coordinates is not None:
        grid = with_coordinates(grid, request.coordinates, request.encoding)

    difference = Difference(before, grid)
    edited = list(islice(difference.edited(), _MOST_LISTED + 1))
    if not edited:
        notes.append(f"Nothing differs from the grid {parent['name']!r}.")
    notes += edits.side_effects.notes_on_side_effects(before, grid)
    record = {
        "parent": parent["name"],
        "why": request.why,
        "made_from": _made_from(request, queried),
        "source_notes": len(source_notes),
        "edited": json.dumps(edited) if len(edited) <= _MOST_LISTED else None,
    } | difference.counts()
    grid = replace(grid, notes=(*grid.notes, *notes))
    return Revision(before, grid, grids.fingerprint(grid), record)


def _edits(
    grid: Grid, request: ReviseRequest, queried: pd.DataFrame | None, notes: list[str]
) -> list[Edit]:
    """From all the request's sources together, so that those that conflict are found."""
    found = outage_edits(request.switched_off, grid)
    if idle := [edit.place for edit in found if _is_off(grid, edit)]:
        notes.append(f"Out of service already: {listed(idle)}.")
    if request.has_change_table:
        changed = with_change_table(grid, request.changes, str(request.label or "") or None)
        from_table, _ = read_edits(Difference(grid, changed).edits(), grid)
        found += [edit._replace(place=str(request.changes)) for edit in from_table]
        notes += changed.notes
    for table in (None if request.has_change_table else request.changes, queried):
        if table is not None:
            from_table, remarks = read_edits(table, grid, request.encoding)
            found += from_table
            notes += remarks
    return found


def _is_off(grid: Grid, edit: Edit) -> bool:
    frame = getattr(grid, ELEMENTS[edit.element])
    return "in_service" in frame and not frame["in_service"][frame["id"] == edit.id].any()


def _made_from(request: ReviseRequest, queried: pd.DataFrame | None) -> list[str]:
    """Files go by their names alone, since other users see this."""
    parts = [f"outage {listed(request.switched_off)}"] if request.outages else []
    for given, otherwise in (
        (request.source, "a new grid"),
        (request.changes, "a table of edits"),
        (request.coordinates, "coordinates"),
    ):
        if given is not None:
            parts.append(Path(_label(given, otherwise)).name)
    if request.label is not None:
        parts.append(f"label {request.label}")
    if queried is not None:
        parts.append(queried.attrs["label"].removeprefix("The "))
    return parts


def _label(source: Any, otherwise: str) -> str:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else otherwise
