"""The raw rows of a delimited file or an Excel sheet, from its header on."""

import csv
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from gridgraph.errors import GridgraphError, InputError
from gridgraph.formats.text import detect_encoding, open_archive, reading

Row = tuple[int, list[str]]  # its line number and its cells
Score = Callable[[list[str]], int]  # how many of the expected columns a row names

_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 30  # rows that are not blank
_MAX_SHEET_ROWS = 1 << 20


class Rows(NamedTuple):
    place: str  # such as "buses.csv, line"
    header: Row
    body: Iterator[Row]
    delimiter: str = ""  # none in a sheet
    notes: tuple[str, ...] = ()


@contextmanager
def open_rows(
    path: Path, label: str, score: Score, sheet: str | None, encoding: str | None
) -> Iterator[Rows]:
    with reading(path, label), ExitStack() as stack:
        suffix = path.suffix.lower()
        if suffix in (".xls", ".ods", ".xlsb", ".numbers"):
            raise InputError(f"{label} cannot be read. Save it as .xlsx or as CSV.")
        if suffix in (".xlsx", ".xlsm"):
            yield _sheet_rows(path, label, score, sheet, stack)
        elif sheet is not None:
            raise InputError(f"{label} is not a workbook, so it has no sheet {sheet!r}.")
        else:
            yield _delimited_rows(path, label, score, encoding, stack)


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    return (row for row in rows if "".join(row[1]).strip())


def _rank(row: Row, score: Score) -> tuple[int, int]:
    """The header names the most columns. Failing that, it is the first row wider than a title."""
    named = 0 if row[1][0].startswith("# ") and _width(row) == 1 else score(row[1])
    return named, min(_width(row), 2)


def _width(row: Row) -> int:
    return sum(bool(cell.strip()) for cell in row[1])


def _skipped(head: Iterable[Row], header: Row, place: str) -> tuple[str, ...]:
    """A note on the first row above the header that is too full to be a mere title."""
    full = [row[0] for row in head if row[0] < header[0] and _width(row) >= _width(header)]
    return tuple(f"{place} {line}: not read, as it is above the header." for line in full[:1])


def _delimited_rows(
    path: Path, label: str, score: Score, encoding: str | None, stack: ExitStack
) -> Rows:
    found = detect_encoding(path, label, encoding)
    stream = stack.enter_context(path.open(encoding=found.name, newline=""))
    head: list[str] = []
    filled = 0
    while filled < _HEADER_WITHIN and (line := stream.readline()):
        head.append(line if head else line.lstrip("\ufeff"))
        filled += bool(line.strip(_DELIMITERS + " \r\n"))
    delimiters = _DELIMITERS
    if head and (declared := re.fullmatch(r'"?sep=([^\w"\r\n])"?[,; \r\n]*', head[0], re.I)):
        delimiters, head[0] = declared[1], "\n"
    candidates = [
        (_rank(row, score), -row[0], len(row[1]), delimiter)
        for delimiter in delimiters
        for row in _filled(_lines_alone(head, delimiter))
    ]
    if not candidates or not filled:
        raise InputError(f"{label} is empty.")
    _, minus_line, _, delimiter = max(candidates, key=lambda candidate: candidate[:3])
    body = _filled(_parsed(chain(head[-minus_line - 1 :], stream), delimiter, -minus_line, label))
    header = next(body, None)
    if header is None:
        raise InputError(f"{label} is empty.")
    place = f"{label}, line"
    notes = found.notes + _skipped(_lines_alone(head, delimiter), header, place)
    return Rows(place, header, body, delimiter, notes)


def _lines_alone(lines: list[str], delimiter: str) -> Iterator[Row]:
    """Split each line by itself, so that a stray quote in a title cannot swallow the header."""
    for number, line in enumerate(lines, 1):
        try:
            yield number, next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except (csv.Error, ValueError):
            continue


def _parsed(lines: Iterator[str], delimiter: str, first: int, label: str) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    number = first
    try:
        for cells in reader:
            if cells != ["\x1a"]:  # the end-of-file mark of DOS
                yield number, cells
            number = first + reader.line_num
    except csv.Error as error:
        raise InputError(
            f"{label}, line {number}: a quote is misplaced or not closed, or the file is "
            f"truncated ({error})."
        ) from error


def sheet_names(path: Path) -> list[str]:
    with reading(path), ExitStack() as stack:
        return [sheet.title for sheet in _workbook(path, str(path), stack).worksheets]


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
    import openpyxl

    open_archive(path).close()
    stream = stack.enter_context(path.open("rb"))
    with _excel_errors(label):
        return openpyxl.load_workbook(stream, read_only=True, data_only=results, keep_links=False)


def _sheet_rows(path: Path, label: str, score: Score, sheet: str | None, stack: ExitStack) -> Rows:
    sheets = _workbook(path, label, stack).worksheets
    titles = ", ".join(each.title for each in sheets)
    if sheet is not None:
        sheets = [s for s in sheets if s.title.strip().casefold() == sheet.strip().casefold()]
        if not sheets:
            raise InputError(f"{label} has no sheet {sheet!r}. Its sheets are: {titles}.")
    tables = []
    for each in sheets:
        place = f"{label}, sheet {each.title}, row"
        rows = _filled(_cell_texts(each, path, label, place, stack))
        if head := list(islice(rows, _HEADER_WITHIN)):
            header = max(head, key=lambda row: _rank(row, score))
            body = chain((row for row in head if row[0] > header[0]), rows)
            tables.append(
                (score(header[1]), Rows(place, header, body, "", _skipped(head, header, place)))
            )
    if not tables:
        raise InputError(f"{label}{f', sheet {sheet},' if sheet else ''} is empty.")
    best = [rows for named, rows in tables if named == max(named for named, _ in tables)]
    if len(best) > 1:
        raise InputError(f"{label} has several sheets that could be meant. Name one of: {titles}.")
    return best[0]


def _numbered(sheet: Any, label: str) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # some programs record a wrong size, which would cut the table short
    rows = enumerate(islice(sheet.iter_rows(), _MAX_SHEET_ROWS), 1)
    while True:
        with _excel_errors(label):
            batch = list(islice(rows, 100))
        if not batch:
            return
        yield from batch


def _cell_texts(sheet: Any, path: Path, label: str, place: str, stack: ExitStack) -> Iterator[Row]:
    results = None  # the formulas' stored results, opened only if there is a formula
    for number, cells in _numbered(sheet, label):
        if formulas := [at for at, cell in enumerate(cells) if cell.data_type == "f"]:
            results = results or _numbered(_workbook(path, label, stack, True)[sheet.title], label)
            cells = next(row for at, row in results if at == number)
            if any(cells[at].value is None and cells[at].data_type == "n" for at in formulas):
                raise InputError(
                    f"{place} {number}: a formula has no stored result. Open the workbook in a "
                    "spreadsheet and save it again."
                )
        try:
            texts = [_cell_text(cell) for cell in cells]
        except IndexError as error:
            raise InputError(f"{place} {number}: a cell's style is damaged.") from error
        yield number, texts


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # an id shown with leading zeros
    return str(value)
