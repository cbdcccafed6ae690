"""A power grid as four tables, and the checks that every source goes through."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gridgraph import limits
from gridgraph.columns import BUS_REFERENCES, ISOLATED, PQ, TABLES, WORDS, Column
from gridgraph.display import Shown
from gridgraph.errors import InputError, LimitError


@dataclass(frozen=True)
class Original:
    """The whole network that a grid was read from, packed. It may be large, so it is read late."""

    digest: str
    size: int
    read: Callable[[], bytes] = field(compare=False, repr=False)

    @classmethod
    def of(cls, packed: bytes) -> "Original":
        return cls(hashlib.sha256(packed).hexdigest(), len(packed), partial(bytes, packed))

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy or a pickle must not need the database."""
        return Original.of, (self.read(),)


@dataclass(frozen=True, eq=False, repr=False)
class Grid(Shown):
    """Buses, branches, generators and DC lines, with the columns of `gridgraph.columns`.

    Columns outside the schema are carried along. `extras` holds whatever else the source had,
    as JSON values, and `notes` what its reader wants the user to know. DC lines keep their
    terminals from collapsing but, as in MATPOWER by default, carry no power.
    Make one with `Grid.from_tables`, which checks the tables and fills in the defaults.
    """

    buses: pd.DataFrame
    branches: pd.DataFrame
    generators: pd.DataFrame
    dclines: pd.DataFrame
    base_mva: float = 100.0
    extras: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    original: Original | None = None  # of a PyPSA network, with its series

    @property
    def electrical(self) -> bool:
        """Whether the branches have impedances."""
        return "x" in self.branches

    def _parts(self) -> dict[str, Any]:
        return super()._parts() | {"extras": list(self.extras), "original": None}

    @classmethod
    def from_tables(
        cls,
        buses: pd.DataFrame,
        branches: pd.DataFrame,
        generators: pd.DataFrame | None = None,
        dclines: pd.DataFrame | None = None,
        *,
        base_mva: float = 100.0,
        extras: Mapping[str, Any] | None = None,
        notes: Sequence[str] = (),
        places: Mapping[str, str] | None = None,
        original: Original | None = None,
    ) -> "Grid":
        """Check the tables and fill in missing columns.

        An error names a row by the table's entry in `places` and the row's index label, so a
        reader passes "case.m, line" and indexes its tables by line number.
        """
        buses, branches, generators, dclines = (
            pd.DataFrame(table) if isinstance(table, Mapping | list) else table
            for table in (buses, branches, generators, dclines)
        )
        places = {table: f"{table}, row" for table in TABLES} | dict(places or {})
        _check_size(buses, branches, places["buses"])
        if not 0 < base_mva < np.inf:
            raise InputError(f"The MVA base must be a positive number, not {base_mva}.")
        given = {"buses": buses, "branches": branches, "generators": generators, "dclines": dclines}
        tables = {
            table: _conform(frame, TABLES[table], "x" in branches, places[table])
            for table, frame in given.items()
        }
        _check_values(tables, places)
        return cls(
            **{table: frame.reset_index(drop=True) for table, frame in tables.items()},
            base_mva=float(base_mva),
            extras=dict(extras or {}),
            notes=tuple(notes),
            original=original,
        )


def _check_size(buses: pd.DataFrame, branches: pd.DataFrame, place: str) -> None:
    if len(buses) == 0:
        raise InputError(f"{_source_of(place)}: there are no buses.")
    if len(buses) > limits.MAX_BUSES or len(branches) > limits.MAX_BRANCHES:
        raise LimitError(
            f"{_source_of(place)}: {len(buses):,} buses and {len(branches):,} branches are past "
            f"the limit of {limits.MAX_BUSES:,} and {limits.MAX_BRANCHES:,}."
        )


def _source_of(place: str) -> str:
    return place.rpartition(",")[0] or place


def _refuse(bad: Any, values: pd.Series, place: str, cause: str) -> None:
    """Raise for the first row marked bad. `{}` in the cause stands for its value."""
    rows = np.flatnonzero(np.asarray(bad))
    if len(rows):
        more = f" ({len(rows) - 1:,} more like it)" if len(rows) > 1 else ""
        cause = cause.format(values.iloc[rows[0]])
        raise InputError(f"{place} {values.index[rows[0]]}: {cause}{more}.")


def _conform(
    frame: pd.DataFrame | None, schema: dict[str, Column], electrical: bool, place: str
) -> pd.DataFrame:
    required = [name for name, column in schema.items() if column.required]
    if frame is None:
        frame = pd.DataFrame(columns=required)
    if missing := [name for name in required if name not in frame]:
        raise InputError(
            f"{_source_of(place)}: there is no column {missing[0]!r}. "
            f"The columns are: {', '.join(map(str, frame.columns))}."
        )
    if "id" not in frame:
        frame = frame.assign(id=np.arange(1, len(frame) + 1))
    columns: dict[str, Any] = {}
    for name, column in schema.items():
        if name in frame:
            columns[name] = _convert(frame[name], name, column, place).array
        elif column.default is not None and (electrical or not column.electrical):
            columns[name] = np.full(len(frame), column.default, dtype=column.kind)
    columns |= {str(name): frame[name].array for name in frame if name not in schema}
    return pd.DataFrame(columns, index=frame.index)


def _convert(values: pd.Series, name: str, column: Column, place: str) -> pd.Series:
    if column.kind is str:
        text = _as_text(values)
        if column.required or name == "id":
            _refuse(text.isna() | (text == ""), text, place, f"{name} is empty")
        return text
    if name in WORDS and not pd.api.types.is_numeric_dtype(values):
        codes = {word: code for code, words in WORDS[name].items() for word in words.split()}
        values = values.astype(object).map(lambda cell: codes.get(str(cell).strip().lower(), cell))
    numbers = pd.to_numeric(values, errors="coerce").astype(float)
    may_be_empty = values.isna() & (column.default is None)
    _refuse(numbers.isna() & ~may_be_empty, values, place, f"{name} is {{}}, not a number")
    if not column.unbounded:
        _refuse(np.isinf(numbers), values, place, f"{name} is {{}}, not a finite number")
    if column.kind is bool:
        return numbers > 0
    if column.kind is int:
        whole = (numbers % 1 == 0) & (numbers.abs() < 2**53)
        _refuse(~whole, values, place, f"{name} is {{}}, not a whole number")
        return numbers.astype(np.int64)
    if not pd.api.types.is_numeric_dtype(values):
        # to_numeric may be a unit in the last place off; float() never is.
        return values.where(numbers.notna(), np.nan).astype(float)
    return numbers


def _as_text(values: pd.Series) -> pd.Series:
    """Ids are text, and the number 117.0 is the id "117"."""
    if pd.api.types.is_integer_dtype(values) and not values.hasnans:
        return values.astype(str)
    if pd.api.types.infer_dtype(values, skipna=False) == "string":
        return values
    text = [_text_of(value) for value in values.tolist()]
    return pd.Series(text, index=values.index, dtype=None if text else str)


def _text_of(value: Any) -> str | None:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return None if pd.isna(value) else str(value)


def _check_values(tables: dict[str, pd.DataFrame], places: Mapping[str, str]) -> None:
    buses, branches = tables["buses"], tables["branches"]
    known = pd.Index(buses["id"])
    for table, frame in tables.items():
        _refuse(frame["id"].duplicated(), frame["id"], places[table], "the id {!r} is repeated")
        for end in BUS_REFERENCES:
            if end in TABLES[table]:
                unknown = known.get_indexer(frame[end]) < 0
                _refuse(unknown, frame[end], places[table], f"{end} {{!r}} is not among the buses")
    bad_type = ~buses["type"].between(PQ, ISOLATED)
    _refuse(bad_type, buses["type"], places["buses"], "type is {}, not 1, 2, 3 or 4")
    _refuse(buses["kv"] < 0, buses["kv"], places["buses"], "kv is {}, which is negative")
    if "x" in branches:
        _refuse(branches["x"].isna(), branches["x"], places["branches"], "x is empty or NaN")
