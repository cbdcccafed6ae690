"""What the text in a table's cells means: ids, numbers, and text that must stay text."""

import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from gridgraph.errors import InputError

_WHOLE_WITH_ZEROS = r"-?(?:0|[1-9][0-9]*+)[.,]0++"
_ID_WITH_ZEROS = re.compile(_WHOLE_WITH_ZEROS)
# Text that a spreadsheet would run as a formula, or that reading would trim or take for an id.
# It is written after an apostrophe, as is text that only looks as if it had been.
_FRAGILE = re.compile(
    rf"'*+(?:(?!-[0-9]++(?:\.[0-9]++)?\Z)[-=+@\s].*|.*\s|{_WHOLE_WITH_ZEROS}|)", re.DOTALL
)
_EITHER_MARK = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(?:[0-9]*+|[1-9][0-9]{{0,2}}(?:[{group}'\u2019 \xa0\u202f][0-9]{{3}})++)"
        rf"(?:[{mark}][0-9]*+)?(?:[eE][-+]?[0-9]++)?|[-+]?(?i:inf|infinity)"
    )
    for mark, group in (".,", ",.")
}
_GROUPING = re.compile(r"['\u2019 \xa0\u202f]")


def protect(text: str) -> str:
    return f"'{text}" if _is_fragile(text) else text


def _is_fragile(text: str) -> bool:
    return bool(_FRAGILE.fullmatch(text)) or _composed(text) != text


def _composed(text: str) -> str:
    """macOS may store an accent apart from its letter, and the two spellings must be one id."""
    return unicodedata.normalize("NFC", text)


def texts_of(cells: list[str], are_ids: bool) -> list[str | None]:
    """A column's text. Most columns need only trimming, which is several times faster."""
    joined = "".join(cells)
    if joined.isascii() and not any(mark in joined for mark in ("'.," if are_ids else "'")):
        return [cell.strip() or None for cell in cells]
    return list(map(_id_of if are_ids else text_of, cells))


def text_of(cell: str) -> str | None:
    """The text that a cell stands for, or None if it is empty."""
    if cell[:1] == "'" and _is_fragile(cell):
        return cell[1:]
    return _composed(cell.strip()) or None


def _id_of(cell: str) -> str | None:
    if cell.isdigit():
        return cell
    return _without_zeros(cell.strip()) if _ID_WITH_ZEROS.fullmatch(cell.strip()) else text_of(cell)


def _without_zeros(text: str) -> str:
    return text.rstrip("0")[:-1] if _ID_WITH_ZEROS.fullmatch(text) else text


def normalize_ids(values: pd.Series) -> pd.Series:
    """Ids as text: 117, 117.0, "117.0" and " 117" are all "117", and "007" stays. Empty is None."""
    pairs = zip(values.tolist(), values.isna().tolist(), strict=True)
    ids = [None if missing else _without_zeros(_spelt(value)) or None for value, missing in pairs]
    return pd.Series(ids, index=values.index, name=values.name, dtype=object)


def _spelt(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return _composed(str(value).strip())


class NumberReader:
    """Reads a table's numbers, which must all use the same decimal mark."""

    def __init__(self, delimiter: str) -> None:
        self._delimiter = delimiter
        self._mark: str | None = None

    def read(self, cells: np.ndarray, where: Callable[[int], str]) -> np.ndarray:
        """Convert an array of text; empty is NaN. `where` names a cell by its flat position."""
        texts = cells.ravel().tolist()
        joined = "".join(texts)
        # float() also takes "1_0", "nan" and other scripts' digits.
        is_doubtful = self._delimiter == ";" and not self._mark and "." in joined
        if (
            self._mark != ","
            and not is_doubtful
            and joined.isascii()
            and not any(letter in joined for letter in "_aA")
        ):
            try:
                numbers = np.array([float(text) if text else np.nan for text in texts])
            except ValueError:
                pass
            else:
                self._mark = "." if "." in joined else self._mark
                return numbers.reshape(cells.shape)
        texts = [text.strip().replace("\u2212", "-") for text in texts]
        self._mark = self._mark or self._find_mark(texts)
        numbers = np.array([self._number(text, where, at) for at, text in enumerate(texts)])
        return numbers.reshape(cells.shape)

    def _find_mark(self, texts: list[str]) -> str | None:
        for text in texts:
            marks = [mark for mark, form in _SPELLINGS.items() if form.fullmatch(text)]
            if len(marks) == 1:
                return marks[0]
        # Spreadsheets write semicolons exactly where the comma is the decimal mark.
        usual = "," if self._delimiter == ";" else "."
        return usual if any(usual in text for text in texts) else None

    def _number(self, text: str, where: Callable[[int], str], at: int) -> float:
        if not text:
            return np.nan
        mark = self._mark or "."
        other = "," if mark == "." else "."
        # Between commas, a spreadsheet quotes "1,500" only for thousands.
        is_clear = self._mark and (other not in text or self._delimiter == other == ",")
        cause = "not a number"
        if not is_clear and _EITHER_MARK.fullmatch(text):
            cause = (
                "which is ambiguous: the mark may set off decimals or thousands. Save the "
                "numbers without thousands separators, and with the system's own decimal mark"
            )
        elif _SPELLINGS[mark].fullmatch(text):
            with suppress(ValueError):
                return float(_GROUPING.sub("", text).replace(other, "").replace(",", "."))
        elif _SPELLINGS[other].fullmatch(text):
            cause = f"but other numbers in the table have the decimal mark {mark!r}"
        raise InputError(f"{where(at)} is {text[:40]!r}, {cause}.")
