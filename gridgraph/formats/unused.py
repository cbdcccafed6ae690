"""The columns, files and sheets of a grid that are not used. Power must not hide among them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePath

import pandas as pd

from gridgraph.columns import TABLES
from gridgraph.errors import InputError
from gridgraph.formats.options import ReadOptions
from gridgraph.formats.titles import header_key, power_in

_HOMES = {"pd": "buses", "qd": "buses", "pg": "generators", "qg": "generators"}
# The titles of files and sheets, for each column that they would stand in for.
_POWER_TABLES = {
    "pd": re.compile(r"(bus)?(loads?|demands?)(data)?"),
    "pg": re.compile(r"(gen|generators?)data|generation|machines|plants"),
}


def notes_on_unused(
    tables: Mapping[str, pd.DataFrame], unread: Sequence[str], label: str, options: ReadOptions
) -> list[str]:
    """Refuses what looks like load or generation, if the grid would otherwise have none of it."""
    notes = []
    has_impedances = "x" in tables["branches"]
    for what, power in _suspects(tables, unread, label) if has_impedances else ():
        home = _HOMES[power]
        found = f"{what} looks like {power!r} ({TABLES[home][power].meaning}), but is not used"
        if power not in tables.get(home, ()) and not options.allow_unsupported:
            raise InputError(
                f"{found}. Give it as the column {power!r} of the {home}, in those units. To load "
                "the grid without it, use --allow-unsupported."
            )
        notes.append(f"{found}.")
    for frame in tables.values():
        # A bus's substation is in no schema, but --coordinates goes by it.
        used = ["substation"] if frame is tables["buses"] else []
        if unknown := [title for title in frame.attrs["unknown"] if title not in used]:
            notes.append(f"{_source(frame)}: kept, but not used: {', '.join(unknown)[:300]}.")
    if unread:
        notes.append(f"{label}: not read, as no table of a grid: {', '.join(unread)[:300]}.")
    return notes


def _suspects(
    tables: Mapping[str, pd.DataFrame], unread: Sequence[str], label: str
) -> Iterator[tuple[str, str]]:
    """Each thing that looks like power, in words, with the column that it looks like."""
    for table, bare in (("buses", "d"), ("generators", "g")):
        frame = tables.get(table, pd.DataFrame())
        for title in frame.attrs.get("unknown", ()):
            power = power_in(title, bare=bare)
            if power and _holds_numbers(frame[title]):
                yield f"{_source(frame)}: the column {title!r}", power
    for name in unread:
        for power, pattern in _POWER_TABLES.items():
            if pattern.fullmatch(header_key(PurePath(name).stem)):
                yield f"{label}: {name}", power


def _holds_numbers(values: pd.Series) -> bool:
    """Whether any cell starts with a number other than zero, as "12" and "0.5 MW" do."""
    return bool(values.dropna().astype(str).str.match(r"[-+]?[0.,]*[1-9]").any())


def _source(frame: pd.DataFrame) -> str:
    return str(frame.attrs["place"].rpartition(",")[0])
