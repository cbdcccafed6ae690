"""The raw rows of an Excel sheet, as a spreadsheet would show them.

A formula counts as its stored result, and is refused if it has none. In a workbook that was saved
without calculating, it is refused if that result is 0 or empty, and otherwise read with a note.
"""

import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from itertools import chain, islice
from pathlib import Path
from typing import Any

from gridgraph.errors import GridgraphError, InputError
from gridgraph.formats.header import HEADER_WITHIN, Row, Rows, Score, filled, rank, skipped, width
from gridgraph.formats.merged_cells import MergedCells
from gridgraph.formats.text import open_archive, reading
from gridgraph.formats.units import is_row_of_units

_MAX_SHEET_ROWS = 1 << 20
_BLOCK = 1 << 20
# In its streaming mode, openpyxl gives neither merged cells nor whether there are formulas.
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z0-9:]+)["']""")
_FORMULA = re.compile(rb"[<:]f[ >]")
# Programs that cannot calculate store 0 as each formula's result, and mark the workbook so.
_NOT_CALCULATED = re.compile(
    rb"""fullCalcOnLoad=["'](1|true)|(calcOnSave|calcCompleted)=["'](0|false)"""
)
_RECALCULATE = "Open the workbook in a spreadsheet, recalculate it and save it again."


def sheet_names(path: Path) -> list[str]:
    with reading(path), ExitStack() as stack:
        return [sheet.title for sheet in _workbook(path, str(path), stack).worksheets]


def sheet_rows(path: Path, label: str, score: Score, sheet: str | None, stack: ExitStack) -> Rows:
    """The sheet that is named or, failing that, the one whose header scores best."""
    sheets = _workbook(path, label, stack).worksheets
    titles = ", ".join(each.title for each in sheets)
    if sheet is not None:
        sheets = [s for s in sheets if s.title.strip().casefold() == sheet.strip().casefold()]
        if not sheets:
            raise InputError(f"{label} has no sheet {sheet!r}. Its sheets are: {titles}.")
    found = [_Sheet(each, path, label, stack).table(score) for each in sheets]
    tables = [table for table in found if table]
    if not tables:
        raise InputError(f"{label}{f', sheet {sheet},' if sheet else ''} is empty.")
    best_score = max(score(table.header[1]) for table in tables)
    best = [table for table in tables if score(table.header[1]) == best_score]
    if len(best) > 1:
        raise InputError(f"{label} has several sheets that could be meant. Name one of: {titles}.")
    return best[0]


class _Sheet:
    def __init__(self, sheet: Any, path: Path, label: str, stack: ExitStack) -> None:
        self._sheet, self._path, self._label, self._stack = sheet, path, label, stack
        self._place = f"{label}, sheet {sheet.title}, row"
        with _excel_errors(label), open_archive(path) as archive:
            ranges, has_formulas = _scan(archive, sheet._worksheet_path)
            self._is_uncalculated = has_formulas and _awaits_calculation(archive)
        self._merged = MergedCells(ranges)

    def table(self, score: Score) -> Rows | None:
        rows = filled(self._merged.down(self._texts()))
        head = list(islice(rows, HEADER_WITHIN))
        if not head:
            return None
        header = max(head, key=lambda row: rank(row, score))
        below = [row for row in head if row[0] > header[0]]
        notes, last_of_header = skipped(head, header, self._place), header[0]
        if below and (units := _own_cells(below[0], header)) and is_row_of_units(units):
            # One title may stand over several units, as "Load" does over "MW" and "Mvar".
            header = self._merged.across(header, _filled_columns(units))
            last_of_header = below[0][0]
            below[0] = (last_of_header, units)
        if row := self._merged.first_below(last_of_header):
            notes += (f"{self._place} {row}: merged cells each take the value that they show.",)
        if self._is_uncalculated:
            notes += (
                f"{self._label} was saved without calculating its formulas, so their stored "
                f"results may be out of date. {_RECALCULATE}",
            )
        body = self._body(chain(below, rows), _filled_columns(header[1]), last_of_header)
        return Rows(self._place, header, body, "", notes)

    def _body(self, rows: Iterable[Row], columns: list[int], last_of_header: int) -> Iterator[Row]:
        for row in rows:
            spread = self._merged.across(row, columns)
            if spread is not row and row[0] > last_of_header and width(row) == 1 < width(spread):
                raise InputError(
                    f"{self._place} {row[0]}: a cell merged across the columns looks like a "
                    "heading or a remark, not a row of the table. Remove it."
                )
            yield spread

    def _texts(self) -> Iterator[Row]:
        results = None  # the formulas' stored results, opened only if there is a formula
        for number, cells in _numbered(self._sheet, self._label):
            if formulas := [at for at, cell in enumerate(cells) if cell.data_type == "f"]:
                results = results or self._results()
                cells = next(row for at, row in results if at == number)
                for at in formulas:
                    self._check_result(cells[at], number)
            try:
                texts = [_cell_text(cell) for cell in cells]
            except IndexError as error:
                raise InputError(f"{self._place} {number}: a cell's style is damaged.") from error
            yield number, texts

    def _results(self) -> Iterator[tuple[int, Any]]:
        book = _workbook(self._path, self._label, self._stack, results=True)
        return _numbered(book[self._sheet.title], self._label)

    def _check_result(self, cell: Any, row: int) -> None:
        if cell.value is None and cell.data_type == "n":
            cause = "has no stored result"
        elif self._is_uncalculated and not cell.value:
            cause = "has not been calculated, and its stored result is only a placeholder"
        else:
            return
        raise InputError(f"{self._place} {row}: a formula {cause}. {_RECALCULATE}")


def _own_cells(row: Row, header: Row) -> list[str]:
    """The row without the titles that are merged down into it."""
    titles = dict(enumerate(header[1]))
    return ["" if cell == titles.get(at) else cell for at, cell in enumerate(row[1])]


def _filled_columns(cells: list[str]) -> list[int]:
    return [at for at, cell in enumerate(cells) if cell.strip()]


def _scan(archive: zipfile.ZipFile, member: str) -> tuple[set[str], bool]:
    """A sheet's merged ranges, such as "E3:E4", and whether it has a formula."""
    ranges: set[str] = set()
    has_formulas, tail = False, b""
    with archive.open(member) as stream:
        while block := stream.read(_BLOCK):
            text = tail + block
            ranges.update(found.decode() for found in _MERGED.findall(text))
            has_formulas = has_formulas or bool(_FORMULA.search(text))
            tail = text[-100:]  # A tag may lie across two blocks.
    return ranges, has_formulas


def _awaits_calculation(archive: zipfile.ZipFile) -> bool:
    """Read from the file, as openpyxl says that every workbook without the setting does."""
    parts = [name for name in archive.namelist() if name.lower().endswith("workbook.xml")]
    return any(_NOT_CALCULATED.search(archive.read(name)) for name in parts)


@contextmanager
def _excel_errors(label: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter
            yield
    except GridgraphError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and zip readers raise
        raise InputError(f"{label} is damaged or is not an Excel workbook: {error}.") from error


def _workbook(path: Path, label: str, stack: ExitStack, results: bool = False) -> Any:
    openpyxl = import_module("openpyxl")  # It is slow to load, and most commands never need it.
    open_archive(path).close()
    stream = stack.enter_context(path.open("rb"))
    with _excel_errors(label):
        return openpyxl.load_workbook(stream, read_only=True, data_only=results, keep_links=False)


def _numbered(sheet: Any, label: str) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # some programs record a wrong size, which would cut the table short
    rows = enumerate(islice(sheet.iter_rows(), _MAX_SHEET_ROWS), 1)
    while True:
        with _excel_errors(label):
            batch = list(islice(rows, 100))
        if not batch:
            return
        yield from batch


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # an id shown with leading zeros
    return str(value)
