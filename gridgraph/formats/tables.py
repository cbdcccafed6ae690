"""The one place that reads a CSV or Excel table as people save it, and that writes one.

Commas, semicolons, tabs, bars and a `sep=` line all work. Blank rows, empty columns, a title above
the header and a repeated header are skipped. A row with too few or too many cells is refused.
"""

import csv
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from gridgraph.errors import InputError
from gridgraph.formats.atomic import atomic_file
from gridgraph.formats.cells import NumberReader, protect, text_of, texts_of
from gridgraph.formats.header import Rows
from gridgraph.formats.rows import open_rows
from gridgraph.formats.titles import Titles, UnitOf, header_key, no_unit
from gridgraph.formats.units import is_row_of_units

__all__ = ["UNTITLED", "header_key", "read_chunks", "read_table", "write_table"]

UNTITLED = "untitled"  # names a first column that has no title, as pandas writes its index

_CELLS_IN_CHUNK = 250_000


def read_table(path: str | Path, **options: Any) -> pd.DataFrame:
    """A whole table, with the options of `read_chunks`."""
    chunks = list(read_chunks(path, **options))
    frame = pd.concat(chunks) if len(chunks) > 1 else chunks[0]
    frame.attrs = chunks[0].attrs
    return frame


def read_chunks(
    path: str | Path,
    *,
    expected: Mapping[str, Sequence[str]] = MappingProxyType({}),
    unit_of: UnitOf = no_unit,
    required: Collection[str] = (),
    numeric: Collection[str] | Callable[[str], bool] = (),
    ids: Collection[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    rows: int | None = None,
    label: str | None = None,
) -> Iterator[pd.DataFrame]:
    """Yield a table in pieces of `rows` rows, at least one, indexed by line number.

    `expected` gives columns' names with their other spellings. It finds the header, and the
    columns found take those names; the rest keep their titles. The `required` must be there.
    The `numeric` columns are floats, NaN where empty. The others are trimmed text, None where
    empty, and in the `ids` 117.0 is 117. Messages call the file `label`.

    `unit_of` gives a column's unit from its name. A title may then start or end with that unit,
    and any other unit, in the title or in a row of units under it, is refused.

    A piece's `attrs` hold "place", which goes before a line number in a message, "notes" for the
    user, and the "delimiter".
    """
    titles = Titles(dict.fromkeys(required, ()) | dict(expected), unit_of)
    with open_rows(Path(path), label or str(path), titles.score, sheet, encoding) as whole:
        given = _header_titles(whole)
        id_columns = [
            at for at, title in enumerate(given) if (titles.name_of(title) or title) in ids
        ]
        table, units = _without_units(whole, id_columns)
        names = titles.names(given, f"{table.place} {table.header[0]}", units)
        first = list(islice(table.body, 1))
        table = table._replace(body=chain(first, table.body))
        if not names[0] and first and first[0][1][0].strip() and UNTITLED not in names:
            names[0] = UNTITLED
        if missing := [name for name in required if name not in names]:
            raise InputError(
                f"{table.place} {table.header[0]}: there is no column {missing[0]!r}. "
                f"The columns are: {', '.join(filter(None, names))[:1000]}."
            )
        is_numeric = numeric if callable(numeric) else set(numeric).__contains__
        reader = NumberReader(table.delimiter)
        size = rows or max(1, _CELLS_IN_CHUNK // len(names))
        for lines, cells in _batches(table, names, size):
            frame = _frame(lines, cells, names, is_numeric, ids, reader, table.place)
            frame.attrs = {"place": table.place, "notes": table.notes, "delimiter": table.delimiter}
            yield frame


def _header_titles(table: Rows) -> list[str]:
    """Each column's title, or "" for one that has none."""
    line, cells = table.header
    titles = [text_of(cell) or "" for cell in cells]
    while titles and not titles[-1]:
        titles.pop()
    if not titles:
        raise InputError(f"{table.place} {line}: the columns have no titles.")
    return titles


def _without_units(table: Rows, id_columns: list[int]) -> tuple[Rows, list[str]]:
    """The table without a row of units under its header, and that row's cells."""
    first = list(islice(table.body, 1))
    if not first or not is_row_of_units(first[0][1], id_columns):
        return table._replace(body=chain(first, table.body)), []
    line, units = first[0]
    body = (row for row in table.body if row[1] != units)  # They come again in joined files.
    note = f"{table.place} {line}: read as the columns' units."
    return table._replace(body=body, notes=(*table.notes, note)), units


def _batches(table: Rows, names: list[str], size: int) -> Iterator[tuple[list[int], list[str]]]:
    """Line numbers and cells. One flat list spares the garbage collector a list for each row."""
    lines: list[int] = []
    flat: list[str] = []
    width, header = len(names), table.header[1][: len(names)]
    for line, cells in table.body:
        if len(cells) != width:
            # A sheet stores no empty cells at a row's end, but a short line has lost something.
            if (len(cells) < width and table.delimiter) or "".join(cells[width:]).strip():
                hint = "is truncated" if len(cells) < width else "has a separator inside a value"
                raise InputError(
                    f"{table.place} {line}: the row has {len(cells)} cells, but the header has "
                    f"{width}. Perhaps it {hint}, or is not a part of the table."
                )
            cells = cells[:width] + [""] * (width - len(cells))
        if cells != header:  # a header comes again where files were joined
            if len(lines) == size:
                yield lines, flat
                lines, flat = [], []
            lines.append(line)
            flat += cells
    yield lines, flat


def _frame(
    line_numbers: list[int],
    flat: list[str],
    names: list[str],
    is_numeric: Callable[[str], bool],
    ids: Collection[str],
    reader: NumberReader,
    place: str,
) -> pd.DataFrame:
    lines = pd.Index(np.array(line_numbers, np.int64))
    cells = np.array(flat, object).reshape(len(lines), len(names))
    for at, name in enumerate(names):
        if not name and any(filled := [bool(cell.strip()) for cell in cells[:, at]]):
            raise InputError(
                f"{place} {lines[filled.index(True)]}: column {at + 1} has a value but no title."
            )
    numbered = [at for at, name in enumerate(names) if name and is_numeric(name)]

    def where(position: int) -> str:
        row, column = divmod(position, len(numbered))
        return f"{place} {lines[row]}: {names[numbered[column]]}"

    # One block for all the numbers, since a table of snapshots has thousands of columns.
    numbers = pd.DataFrame(
        reader.read(cells[:, numbered], where), index=lines, columns=[names[at] for at in numbered]
    )
    texts = {
        name: texts_of(cells[:, at].tolist(), name in ids)
        for at, name in enumerate(names)
        if name and not is_numeric(name)
    }
    frame = pd.concat([pd.DataFrame(texts, index=lines, dtype=object), numbers], axis=1)
    return frame[[name for name in names if name]]


def write_table(frame: pd.DataFrame, path: str | Path) -> None:
    """Write UTF-8 CSV, without the index, whose text no spreadsheet takes for a formula."""
    with atomic_file(path) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow([protect(str(title)) for title in frame.columns])
        size = max(1, _CELLS_IN_CHUNK // max(1, frame.shape[1]))
        for start in range(0, len(frame), size):
            columns = [_cells(values) for _, values in frame.iloc[start : start + size].items()]
            writer.writerows(zip(*columns, strict=True))


def _cells(values: pd.Series) -> list[Any]:
    cells = values.tolist()
    if not pd.api.types.is_numeric_dtype(values):
        cells = [protect(cell) if isinstance(cell, str) else cell for cell in cells]
    for row in np.flatnonzero(values.isna()):
        cells[row] = ""
    return cells
