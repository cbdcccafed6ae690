"""Finds the circuit or generator that a user means, and names one as a user would."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from gridgraph.errors import InputError, NotFoundError
from gridgraph.grid import Grid
from gridgraph.vocabulary import bus_id, figure, listed


class Names:
    """Finds rows by name, in any case and with any spacing, since PSS/E pads its names."""

    def __init__(self, names: pd.Series) -> None:
        self._names = [str(name).strip().casefold() for name in names.to_numpy(object, na_value="")]
        self._alike = _rows_by(map(_single_spaced, self._names))

    @classmethod
    def of(cls, table: pd.DataFrame) -> Self:
        return cls(table["name"] if "name" in table else pd.Series(dtype=object))

    def rows(self, name: str) -> list[int]:
        """If some have the very spacing that was typed, only those."""
        name = name.strip().casefold()
        alike = self._alike.get(_single_spaced(name), []) if name else []
        return [row for row in alike if self._names[row] == name] or alike


def rows_with_value(values: pd.Series, wanted: str) -> list[int]:
    """For a rule such as `substation:NORTH 1`. The value may have another spacing in the grid."""
    spellings = [
        each for each in values.dropna().unique() if _single_spaced(each) == _single_spaced(wanted)
    ]
    if wanted in spellings:
        spellings = [wanted]
    if len(spellings) > 1:
        raise InputError(
            f"{wanted!r} could mean {listed(map(repr, spellings))}. Give one with its own spacing."
        )
    return np.flatnonzero(values.isin(spellings)).tolist()


def rows_of_list(text: str, find: Callable[[str], Sequence[int]]) -> list[int]:
    """A value with commas is a list, unless it matches as it stands.

    `find` raises NotFoundError for what matches nothing, so every item must match.
    """
    try:
        return list(find(text))
    except NotFoundError:
        items = [item.strip() for item in text.split(",") if item.strip()]
        if not items:
            raise
    return [row for item in items for row in find(item)]


class Equipment:
    """Results are rows of the grid's tables. A message has no place, so a caller adds its own."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._buses = pd.Index(grid.buses["id"])
        self._circuits = pd.Index(grid.branches["id"])
        self._generators = pd.Index(grid.generators["id"])
        self._names: dict[str, Names] = {}

    def circuit(self, text: object) -> int:
        """By its id, as FROM-TO, as FROM-TO-N where several join those buses, or by its name."""
        text = bus_id(text)
        if text in self._circuits:
            return self._circuits.get_loc(text)
        parts = [part.strip() for part in re.split("[-\N{EN DASH}]", text)]
        if len(parts) in (2, 3) and all(bus in self._buses for bus in parts[:2]):
            return self.circuit_between(*parts)
        return self._by_name(self._grid.branches, "circuit", text)

    def circuit_between(self, one: str, other: str, which: str | None = None) -> int:
        """`which` is PSS/E's circuit id or, in a grid with none, counts them in order from 1."""
        rows = self._between.get(frozenset((self.bus(one), self.bus(other))), [])
        place = f"between the buses {one} and {other}"
        return _one_of(rows, self._grid.branches, "circuit", which, "circuit", place)

    def generator(self, text: object) -> int:
        """By its id, or by its name."""
        text = bus_id(text)
        if text in self._generators:
            return self._generators.get_loc(text)
        return self._by_name(self._grid.generators, "generator", text)

    def generator_at(self, bus: str, which: str | None = None) -> int:
        """`which` is PSS/E's machine id or, in a grid with none, counts them in order from 1."""
        rows = self._at_bus.get(self.bus(bus), [])
        return _one_of(
            rows, self._grid.generators, "machine_id", which, "generator", f"at bus {bus}"
        )

    def bus(self, text: object) -> int:
        """By its id, or by its name."""
        text = bus_id(text)
        if text in self._buses:
            return self._buses.get_loc(text)
        return self._by_name(self._grid.buses, "bus", text)

    def bus_title(self, row: int) -> str:
        """Such as "ODESSA 2 0 (1001)", or "bus 1001" if it has no name."""
        name = self._grid.buses["name"].iat[row] if "name" in self._grid.buses else None
        is_named = isinstance(name, str) and name.strip() not in ("", self._buses[row])
        return (
            f"{str(name).strip()} ({self._buses[row]})" if is_named else f"bus {self._buses[row]}"
        )

    def circuit_title(self, row: int) -> str:
        """Such as "circuit 12 from ODESSA 2 0 (1001) to ODESSA 3 0 (1064)"."""
        first, second = (self.bus_title(ends[row]) for ends in self._ends)
        return f"circuit {self._circuits[row]} from {first} to {second}"

    def generator_title(self, row: int) -> str:
        bus = self._buses.get_loc(self._grid.generators["bus"].iat[row])
        return f"generator {self._generators[row]} at {self.bus_title(bus)}"

    def flow_error(self, circuit: int, error: float, rating: float) -> dict[str, Any]:
        """As JSON values. `loading` is the error in percent of the rating, which may be NaN."""
        row, is_rated = self._grid.branches.iloc[circuit], not math.isnan(rating)
        return {
            "circuit": row["id"],
            "from_bus": row["from_bus"],
            "to_bus": row["to_bus"],
            "where": self.circuit_title(circuit),
            "error": float(error),
            "rating": float(rating) if is_rated else None,
            "loading": float(100 * error / rating) if is_rated else None,
        }

    def _by_name(self, table: pd.DataFrame, kind: str, name: str) -> int:
        if kind not in self._names:
            self._names[kind] = Names.of(table)
        rows = self._names[kind].rows(name)
        if not rows:
            raise NotFoundError(f"There is no {kind} {name!r} in this grid.")
        if len(rows) > 1:
            raise InputError(
                f"More than one {kind} has the name {name!r}. "
                f"Give one of their ids: {listed(table['id'].iloc[rows])}."
            )
        return rows[0]

    @cached_property
    def _ends(self) -> list[list[int]]:
        branches = self._grid.branches
        return [self._buses.get_indexer(branches[end]).tolist() for end in ("from_bus", "to_bus")]

    @cached_property
    def _between(self) -> dict[Hashable, list[int]]:
        return _rows_by(map(frozenset, zip(*self._ends, strict=True)))

    @cached_property
    def _at_bus(self) -> dict[Hashable, list[int]]:
        return _rows_by(self._buses.get_indexer(self._grid.generators["bus"]).tolist())


def flow_in_words(flow: dict[str, Any], unit: str = "MVA") -> str:
    """Of what `Equipment.flow_error` gives."""
    share = "" if flow["loading"] is None else f", {figure(flow['loading'])}% of rating,"
    return f"{figure(flow['error'])} {unit}{share} on {flow['where']}"


def _rows_by(keys: Iterable[Hashable]) -> dict[Hashable, list[int]]:
    rows = defaultdict(list)
    for row, key in enumerate(keys):
        rows[key].append(row)
    return rows


def _single_spaced(text: str) -> str:
    return " ".join(text.split())


def _one_of(
    rows: Sequence[int], table: pd.DataFrame, column: str, which: str | None, kind: str, place: str
) -> int:
    """Of several in one place, which `column` tells apart if the table has it."""
    if not rows:
        raise NotFoundError(f"There is no {kind} {place}.")
    own = [table[column].iat[row] if column in table else None for row in rows]
    labels = [str(n) if pd.isna(label) else bus_id(label) for n, label in enumerate(own, 1)]
    chosen = [
        row
        for row, label in zip(rows, labels, strict=True)
        if which is None or label.casefold() == which.strip().casefold()
    ]
    if len(chosen) == 1:
        return chosen[0]
    choices = listed(
        (f"{label} (id {table['id'].iat[row]})" for row, label in zip(rows, labels, strict=True)), 8
    )
    if chosen:
        raise InputError(f"There are {len(chosen)} {kind}s {place}. Say which: {choices}.")
    raise NotFoundError(f"There is no {kind} {which!r} {place}, only {choices}.")
