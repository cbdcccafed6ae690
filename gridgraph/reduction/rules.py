"""The rules by which users choose buses, such as `area:2` or `kv>=230`: their text, and matches."""

import operator
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridgraph.checks import expanded
from gridgraph.equipment import Names, rows_of_list, rows_with_value
from gridgraph.errors import InputError, NotFoundError
from gridgraph.formats.places import at
from gridgraph.formats.text import detect_encoding, reading
from gridgraph.grid import Grid
from gridgraph.vocabulary import bus_id, listed

_FORMS = (
    "bus:ID, kv>=230, area:N, zone:N, COLUMN:VALUE, generators, pmax>=500, circuit:ID, "
    "asset:KIND or @file"
)
_COMPARISON = re.compile(r"(kv|pmax)\s*(>=|<=|==|=|>|<)\s*(\d+\.?\d*|\.\d+)", re.IGNORECASE)
_SIGNS = {
    ">=": operator.ge,
    "<=": operator.le,
    ">": operator.gt,
    "<": operator.lt,
    "=": operator.eq,
    "==": operator.eq,
}
_OWN_SUBJECTS = ("bus", "circuit", "asset", "generators", "pmax")

# For a kind of asset, the rows of the buses that have one.
AssetLookup = Callable[[str], Sequence[int]]


class Rule(NamedTuple):
    """`kv>=230` has the subject "kv", the sign ">=" and the value "230"."""

    flag: str
    spec: str
    subject: str
    sign: str
    value: str

    def column_among(self, bus_columns: Collection[str]) -> str | None:
        """The bus column that it reads, if any. One that no grid has by default must be there."""
        if self.subject in _OWN_SUBJECTS:
            return None
        for column in bus_columns:
            if column.lower() == self.subject:
                return column
        if self.subject in ("area", "zone"):
            return None
        raise InputError(
            f"{self.flag} {self.spec!r} is not one of: {_FORMS}. The buses have no column "
            f"{self.subject!r}, only {', '.join(bus_columns)}."
        )


def parse(flag: str, spec: str) -> Rule:
    if match := _COMPARISON.fullmatch(spec.strip()):
        return Rule(flag, spec, match[1].lower(), match[2], match[3])
    if spec.strip().lower() == "generators":
        return Rule(flag, spec, "generators", "", "")
    subject, _, value = (part.strip() for part in spec.partition(":"))
    if not subject or not value or subject.lower() in ("generators", "pmax"):
        raise InputError(f"{flag} {spec!r} is not one of: {_FORMS}. In a shell, quote 'kv>=230'.")
    return Rule(flag, spec, subject.lower(), ":", value)


def read_specs(flag: str, specs: Iterable[str]) -> tuple[str, ...]:
    """Replace each `@file` by its lines: a rule, or a bus's id or name, on each."""
    read = []
    for spec in specs:
        read += _read_file(expanded(spec[1:])) if spec.startswith("@") else [spec]
    for spec in read:
        parse(flag, spec)
    return tuple(dict.fromkeys(read))


def _read_file(path: Path) -> list[str]:
    with reading(path):
        text = path.read_text(detect_encoding(path, str(path)).name).lstrip("\ufeff")
    specs: list[str] = []
    for line in text.splitlines():
        line = line.strip().strip(",;").strip('"').strip()
        is_header = not specs and line.lower() in ("bus", "id")
        if line and not line.startswith("#") and not is_header:
            is_rule = _COMPARISON.fullmatch(line) or re.match(
                r"(?i)(bus|area|zone|asset|circuit)\s*:|generators$", line
            )
            specs.append(line if is_rule else f"bus:{line}")
    if not specs:
        raise InputError(f"{path}: there is no bus and no rule in this file.")
    return specs


def matching(flag: str, specs: Iterable[str], grid: Grid, assets: AssetLookup) -> dict[int, str]:
    """The rows of the buses that the rules choose, each with its rule. All must match something."""
    buses = _Buses(grid)
    chosen: dict[int, str] = {}
    for rule in (parse(flag, spec) for spec in specs):
        if rule.subject == "asset":
            rows = _each_of(rule, assets, " Import the grid's assets first.")
        else:
            rows = buses.matching(rule)
        chosen |= dict.fromkeys(map(int, rows), rule.spec)
    return chosen


class _Buses:
    def __init__(self, grid: Grid) -> None:
        self._grid, self._ids = grid, pd.Index(grid.buses["id"])

    def matching(self, rule: Rule) -> Sequence[int]:
        buses = self._grid.buses
        column = rule.column_among(list(buses.columns))
        if rule.subject == "bus":
            return _each_of(rule, lambda value: self._named(rule, value))
        if rule.subject == "circuit":
            return _each_of(rule, self._ends_of_circuit)
        if rule.subject in ("generators", "pmax"):
            return _not_empty(rule, self._with_generator(rule))
        if column is None:
            return _not_empty(rule, [])
        if rule.sign != ":":
            return _not_empty(rule, _rows(_SIGNS[rule.sign](buses[column], float(rule.value))))
        values = buses[column].dropna().map(bus_id).reindex(buses.index)
        known = f" Its {column}s are: {listed(values.dropna().unique(), 12) or 'none'}."

        def with_value(value: str) -> Sequence[int]:
            with at(rule.flag):
                return rows_with_value(values, value)

        return _each_of(rule, with_value, known)

    def _named(self, rule: Rule, value: str) -> Sequence[int]:
        """By its id or else, where that is unique, by its name."""
        if value in self._ids:
            return [self._ids.get_loc(value)]
        rows = self._names.rows(value)
        if len(rows) > 1:
            raise InputError(
                f"{rule.flag}: {len(rows):,} buses have the name {value!r}. "
                f"Give one of their ids: {listed(self._ids[rows])}."
            )
        return rows

    @cached_property
    def _names(self) -> Names:
        return Names.of(self._grid.buses)

    def _ends_of_circuit(self, circuit: str) -> Sequence[int]:
        branches = self._grid.branches
        ends = branches.loc[branches["id"] == circuit, ["from_bus", "to_bus"]]
        return self._ids.get_indexer(ends.to_numpy().ravel()).tolist()

    def _with_generator(self, rule: Rule) -> Sequence[int]:
        generators = self._grid.generators
        chosen = generators["in_service"].astype(bool)
        if rule.subject == "pmax":
            pmax = generators.get("pmax", pd.Series(np.nan, generators.index))
            chosen &= _SIGNS[rule.sign](pmax, float(rule.value))
        return self._ids.get_indexer(generators["bus"][chosen]).tolist()


def _rows(mask: pd.Series) -> Sequence[int]:
    return np.flatnonzero(mask.fillna(False).to_numpy(bool)).tolist()


def _each_of(rule: Rule, find: Callable[[str], Sequence[int]], advice: str = "") -> Sequence[int]:
    def one(value: str) -> Sequence[int]:
        found = find(value)
        if not len(found) and rule.subject in ("bus", "circuit"):
            raise NotFoundError(f"{rule.flag}: there is no {rule.subject} {value!r} in this grid.")
        return _not_empty(rule._replace(spec=f"{rule.subject}:{value}"), found, advice)

    return rows_of_list(rule.value, one)


def _not_empty(rule: Rule, rows: Sequence[int], advice: str = "") -> Sequence[int]:
    if not len(rows):
        raise NotFoundError(f"{rule.flag} {rule.spec!r} matches no bus in this grid.{advice}")
    return rows
