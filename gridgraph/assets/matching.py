"""From a source's rows to assets on buses and circuits, or to the reason why not.

The other columns become properties, with the prefix `source_` where gridgraph uses the name. With a
bus and a circuit both mapped, a row that names a circuit goes on it, and any other on its bus.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import repeat
from typing import Any, NamedTuple

from gridgraph.assets.mapping import Mapping
from gridgraph.assets.sources import Chunk, Source
from gridgraph.assets.spool import Spool
from gridgraph.limits import MAX_NAME_LENGTH
from gridgraph.store.asset_changes import Places
from gridgraph.store.database import Row

MAX_ID_LENGTH = 1_000
# Added to the file of unmatched rows, which may be corrected and come back as a source.
REPORT_COLUMNS = ("unmatched_row", "unmatched_reason")

_OUR_PROPERTIES = ("id", "kind", "bus", "circuit", "grid", "grid_row", "run", "")
_ROLES = ("id", "kind", "bus", "circuit", "from_bus", "to_bus")


class Miss(NamedTuple):
    reason: str
    detail: str = ""


class Matcher:
    def __init__(
        self, grid: str, places: Places, mapping: Mapping, source: Source, spool: Spool
    ) -> None:
        self._grid, self._places, self._source, self._spool = grid, places, source, spool
        self._roles, self._prefix = mapping.roles, mapping.id_prefix or ""
        self._kind = (mapping.kind or "").strip()
        self._seen: set[str] = set()
        others = [
            name for name in spool.names if name not in (*self._roles.values(), *REPORT_COLUMNS)
        ]
        self.properties = {name: _free(name, others) for name in others}
        self._bus_property = _free("bus", [*others, *self.properties.values()])

    def match(self, chunk: Chunk) -> Iterator[Row | Miss]:
        """For each row, its asset's properties or why it has none."""
        mapped = [
            chunk.columns[self._roles[role]] if role in self._roles else repeat(None)
            for role in _ROLES
        ]
        others = [self._source.typed(name, chunk.columns[name]) for name in self.properties]
        names = list(self.properties.values())
        for roles, values in zip(
            zip(*mapped, strict=False),
            zip(*others, strict=True) if others else repeat(()),
            strict=False,
        ):
            asset = self._asset(*roles)
            if isinstance(asset, dict):
                for name, value in zip(names, values, strict=True):
                    if value is not None:
                        asset[name] = value
            yield asset

    def _asset(
        self, id: Any, kind: Any, bus: Any, circuit: Any, one: Any, other: Any
    ) -> Row | Miss:
        kind = kind or self._kind
        if id is None:
            return Miss("no id")
        if id in self._spool.repeated:
            if id in self._spool.conflicting:
                return Miss("repeated id", "its rows differ, so none was taken")
            if id in self._seen:
                return Miss("repeated row", "the first was taken")
            self._seen.add(id)
        if not kind:
            return Miss("no kind")
        id = self._prefix + id
        if len(id) > MAX_ID_LENGTH or len(kind) > MAX_NAME_LENGTH:
            return Miss("too long", f"at most {MAX_ID_LENGTH} for an id, {MAX_NAME_LENGTH} a kind")
        asset = {"grid": self._grid, "id": id, "kind": kind}
        # One table may hold both sorts, with a bus's assets having only the first end.
        if circuit is None and other is None and "bus" in self._roles and one in (None, bus):
            if bus not in self._places.buses:
                return Miss("no bus") if bus is None else Miss("unknown bus", bus)
            asset["bus"] = bus
            return asset
        found = self._circuit(circuit, one, other)
        if isinstance(found, Miss):
            return found
        asset["circuit"] = found
        if bus is not None and self._roles["bus"] != self._roles.get("from_bus"):
            asset[self._bus_property] = bus
        return asset

    def _circuit(self, circuit: str | None, one: str | None, other: str | None) -> str | Miss:
        if circuit is not None:
            # PSS/E names a circuit by its two buses and a label that tells parallel ones apart.
            between = self._between.get(_pair(one, other), []) if one and other else []
            labelled = [each for each in between if self._places.labels.get(each) == circuit]
            if len(labelled) == 1:
                return labelled[0]
            ends = self._places.circuits.get(circuit)
            if ends is None:
                return Miss("unknown circuit", circuit)
            if not {one, other} <= {*ends, None}:
                return Miss("wrong ends", f"{circuit} joins {ends[0]} and {ends[1]}")
            return circuit
        if one is None or other is None:
            return Miss("no circuit")
        for bus in (one, other):
            if bus not in self._places.buses:
                return Miss("unknown bus", bus)
        between = self._between.get(_pair(one, other), [])
        if len(between) > 1:
            return Miss("parallel circuits", f"name one of {', '.join(sorted(between))}")
        return between[0] if between else Miss("unknown circuit", f"none joins {one} and {other}")

    @cached_property
    def _between(self) -> dict[tuple[str, str], list[str]]:
        between: dict[tuple[str, str], list[str]] = {}
        for circuit, ends in self._places.circuits.items():
            between.setdefault(_pair(*ends), []).append(circuit)
        return between


def _pair(one: str, other: str) -> tuple[str, str]:
    return min(one, other), max(one, other)


def _free(name: str, columns: list[str]) -> str:
    key = name
    while key in _OUR_PROPERTIES or (key != name and key in columns):
        key = f"source_{key}"
    return key
