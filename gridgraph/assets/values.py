"""A source's values as properties that Neo4j can hold."""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

_NULL = type(None)
# No leading zero, and no more digits than a float holds: those are codes, not quantities.
_WHOLE = r"-?(?:0|[1-9][0-9]{0,14})"
_DAY = r"[0-9]{4}-[0-9]{2}-[0-9]{2}"
_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2}[.,][0-9]{3}")


def _fractions(mark: str, other: str) -> tuple[str, Callable[[str], float]]:
    """Thousands may be set off only before a decimal mark: 10.100.200.250 is not a number."""
    groups = other + "' \xa0\u202f"
    plain = rf"{_WHOLE}(?:[{mark}][0-9]{{1,20}}(?:[eE][-+]?[0-9]{{1,2}})?|[eE][-+][0-9]{{2}})?"
    grouped = rf"-?[1-9][0-9]{{0,2}}(?:[{groups}][0-9]{{3}}){{1,4}}[{mark}][0-9]{{1,20}}"
    as_python = str.maketrans(mark, ".", groups)
    return f"{plain}|{grouped}", lambda text: float(text.translate(as_python))


_FORMS: dict[str, tuple[str, Callable[[str], Any]]] = {
    "whole": (_WHOLE, int),
    ".": _fractions(".", ","),
    ",": _fractions(",", "."),
    "truth": ("(?i:true|false)", lambda text: text.lower() == "true"),
    "day": (_DAY + "(?:[ T]00:00:00)?", lambda text: date.fromisoformat(text[:10])),
    "moment": (
        _DAY + r"(?:[ T][0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]{1,6})?)?(?:Z|[-+][0-9:]{5})?)?",
        datetime.fromisoformat,
    ),
}
_PATTERNS = {name: re.compile(pattern) for name, (pattern, _) in _FORMS.items()}


class TextColumn:
    """A file's column, which takes a type only if every one of its cells is of that type."""

    def __init__(self, delimiter: str) -> None:
        self._forms = list(_FORMS)
        # With the mark that is unusual for the file, 1.500 could as well be thousands.
        self._doubtful: str | None = "." if delimiter == ";" else ","

    def see(self, cells: list[Any]) -> None:
        if not self._forms:
            return
        texts = set(cells) - {None}
        self._forms = [form for form in self._forms if _fits(form, texts)]
        if (mark := self._doubtful) and any(
            mark in text and not _THOUSANDS.fullmatch(text) for text in texts
        ):
            self._doubtful = None

    def read(self, cells: list[Any]) -> list[Any]:
        if not self._forms or self._forms[0] == self._doubtful:
            return cells
        convert = _FORMS[self._forms[0]][1]
        return [None if cell is None else convert(cell) for cell in cells]


def _fits(form: str, texts: set[str]) -> bool:
    if not all(map(_PATTERNS[form].fullmatch, texts)):
        return False
    with suppress(ValueError):
        return form not in ("day", "moment") or all(map(_FORMS[form][1], texts))
    return False


def storable(values: list[Any]) -> list[Any]:
    """What Neo4j has no type for becomes text, so that nothing is rounded."""
    if set(map(type, values)) <= {str, bool, date, _NULL}:
        return values
    return list(map(_storable, values))


def _storable(value: Any) -> Any:
    match value:
        case float():
            return float(value) if value == value else None
        case None | str() | bool() | bytes():
            return value
        case int():
            return value if -(2**63) <= value < 2**63 else str(value)
        case Decimal():
            return _from_decimal(value)
        case _ if value is pd.NaT or value is pd.NA:
            return None
        case time():
            # The driver cannot send a time of day with an offset.
            return value if value.tzinfo is None else value.isoformat()
        case datetime():
            value = value.to_pydatetime() if isinstance(value, pd.Timestamp) else value
            offset = value.utcoffset()
            return value if offset is None else value.replace(tzinfo=timezone(offset))
        case timedelta():
            return value.to_pytimedelta() if isinstance(value, pd.Timedelta) else value
        case date():
            return value
        case np.generic():
            return _storable(value.item())
        case memoryview() | bytearray():
            return bytes(value)
        case dict() | list() | tuple():
            return json.dumps(value, default=str, ensure_ascii=False)
    return str(value)


def _from_decimal(value: Decimal) -> int | float | str | None:
    if not value.is_finite():
        return None if value.is_nan() else float(value)
    if value.as_tuple().exponent == 0:
        return _storable(int(value))
    return float(value) if Decimal(repr(float(value))) == value else str(value)
