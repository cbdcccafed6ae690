"""The common statements of PSS/E's contingency description files (.con)."""

import re
from collections.abc import Iterator
from itertools import permutations
from pathlib import Path

import numpy as np

from gridgraph.equipment import Equipment, Names
from gridgraph.errors import InputError, NotFoundError
from gridgraph.formats.places import at_line
from gridgraph.formats.text import detect_encoding, reading
from gridgraph.numeric.flow.network import Network
from gridgraph.numeric.outages.outage import Outage
from gridgraph.vocabulary import listed

# A slash starts a comment, unless it is quoted or inside a word.
_WORD = re.compile(r"""'[^']*+'|"[^"]*+"|[/!#].*+|[^\s,]++""")
_COMMENT = re.compile(r"(?i)com\b|[/!#]|@!")

# A statement is matched as its words joined by tabs, so that a quoted word may hold spaces.
_VALUE = r"[^\t]++"
_OPEN = r"(?:OPEN|TRIP|DISCONNECT|REMOVE)"
_CIRCUIT = rf"(?: (?:CIRCUIT|CKT) (?P<which>{_VALUE}))?"
_STATEMENTS = {
    "circuit": rf"{_OPEN} (?:BRANCH|LINE|TRANSFORMER) FROM BUS (?P<one>{_VALUE})"
    rf" TO BUS (?P<other>{_VALUE})(?: TO BUS (?P<third>{_VALUE}))?{_CIRCUIT}",
    "machine": rf"{_OPEN} (?:MACHINE|UNIT) (?P<which>{_VALUE}) (?:FROM|AT) BUS (?P<bus>{_VALUE})",
    "bus": rf"{_OPEN} BUS (?P<bus>{_VALUE})",
    "each": r"SINGLE (?P<what>BRANCH|LINE|MACHINE|UNIT|TIE) (?:IN|FROM) "
    rf"(?P<column>AREA|ZONE|KV) (?P<value>{_VALUE})",
    "start": r"CONTINGENCY(?: .*)?",
    "end": "END",
    "setting": "BUSNUMBERS|BUSNAMES",
}
_PATTERNS = {
    kind: re.compile(pattern.replace(" ", "\t"), re.IGNORECASE)
    for kind, pattern in _STATEMENTS.items()
}
_SUPPORTED = (
    "OPEN BRANCH FROM BUS i TO BUS j CIRCUIT c, REMOVE MACHINE m FROM BUS i and DISCONNECT BUS i "
    "between CONTINGENCY and END, and SINGLE BRANCH, MACHINE or TIE with an AREA, ZONE or KV"
)


def read(path: Path, network: Network) -> tuple[list[Outage], list[str]]:
    with reading(path):
        encoding = detect_encoding(path, str(path), comments=r"(?i)^\s*com\b.*|/.*")
        text = path.read_text(encoding.name, errors="replace").lstrip("\ufeff").rstrip("\x1a")
    reader, place = _Reader(network), f"{path}, line"
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip() and not _COMMENT.match(line.strip()):
            with at_line(place, number):
                reader.take(line.strip(), number)
    if reader.open_since:
        raise InputError(f"{place} {reader.open_since}: this CONTINGENCY has no END.")
    notes = [f"{path}: {note}" for note in reader.notes()]
    return [each for each in reader.outages if not each.is_empty], [*encoding.notes, *notes]


class _Reader:
    def __init__(self, network: Network) -> None:
        self._network, self._equipment = network, Equipment(network.grid)
        self.outages: list[Outage] = []
        self.open_since: int | None = None  # the line of the CONTINGENCY that is being read
        self._counts_in_order = False
        self._by_kv: dict[float, tuple[np.ndarray, Names]] = {}

    def take(self, line: str, number: int) -> None:
        kind, values = _parse(line)
        is_member = kind in ("circuit", "machine", "bus")
        if is_member and not self.open_since:
            raise InputError("This statement is not between CONTINGENCY and END.")
        if self.open_since and not is_member and kind != "end":
            raise InputError(f"The CONTINGENCY on line {self.open_since} has no END before this.")
        if is_member:
            self.outages[-1] = self.outages[-1].and_also(self._member(kind, values))
        elif kind == "start":
            self.outages.append(Outage(_name_in(line) or f"line {number}"))
            self.open_since = number
        elif kind == "end":
            self.open_since = None
        elif kind == "each":
            self.outages += self._each(**values)

    def notes(self) -> Iterator[str]:
        if empty := [str(outage.name) for outage in self.outages if outage.is_empty]:
            yield f"these contingencies take nothing out: {listed(empty)}."
        if self._counts_in_order:
            yield (
                "the grid has no PSS/E ids, so CIRCUIT 2 is the second circuit between its buses, "
                "and MACHINE 2 the second generator at its bus."
            )

    def _member(self, kind: str, values: dict[str, str]) -> Outage:
        equipment, grid, which = self._equipment, self._network.grid, values.get("which")
        if kind == "bus":
            return Outage(buses=(equipment.bus(self._bus(values["bus"])),))
        if kind == "machine":
            self._counts_in_order |= "machine_id" not in grid.generators
            return Outage(generators=(equipment.generator_at(self._bus(values["bus"]), which),))
        buses = [self._bus(values[end]) for end in ("one", "other", "third") if end in values]
        if len(buses) == 3:
            return Outage(buses=(self._star_point(buses, which),))
        self._counts_in_order |= which is not None and "circuit" not in grid.branches
        return Outage(circuits=(equipment.circuit_between(buses[0], buses[1], which),))

    def _bus(self, text: str) -> str:
        """The id of a bus given by its number, its name, or its name and then its kV."""
        buses = self._network.grid.buses
        named = re.fullmatch(r"(.*?) *(\d+\.\d*)", text)
        if named and "name" in buses:
            ids, names = self._buses_at(float(named[2]))
            matches = ids[names.rows(named[1])]
            if len(matches) == 1:
                return matches[0]
            if len(matches) > 1 and text not in self._network.ids:
                raise InputError(
                    f"More than one bus has the name and kV {text!r}. "
                    f"Give one of their ids: {listed(matches)}."
                )
        return buses["id"].iat[self._equipment.bus(text)]

    def _buses_at(self, kv: float) -> tuple[np.ndarray, Names]:
        """Their ids and their names."""
        if kv not in self._by_kv:
            buses = self._network.grid.buses
            buses = buses[np.isclose(buses["kv"], kv)]
            self._by_kv[kv] = buses["id"].to_numpy(object), Names.of(buses)
        return self._by_kv[kv]

    def _star_point(self, buses: list[str], which: str | None) -> int:
        """A three-winding transformer is three circuits round a bus, such as 1-2-3-A:star."""
        orders = "|".join(re.escape("-".join(order)) for order in permutations(buses))
        pattern = f"(?i)(?:{orders})-{re.escape(which) if which else '.+'}:star"
        rows = np.flatnonzero(self._network.ids.str.fullmatch(pattern))
        place = f"between the buses {', '.join(buses)}"
        if len(rows) > 1:
            raise InputError(f"There are {len(rows)} transformers {place}. Give its CIRCUIT.")
        if not len(rows):
            named = f" {which!r}" if which else ""
            raise NotFoundError(f"There is no three-winding transformer{named} {place}.")
        return int(rows[0])

    def _each(self, what: str, column: str, value: str) -> list[Outage]:
        network, buses = self._network, self._network.grid.buses
        if column.lower() == "kv":
            number = re.fullmatch(r"\d+\.?\d*", value)
            inside = np.isclose(buses["kv"], float(value) if number else np.nan)
        else:
            inside = np.asarray(buses.get(column.lower(), np.full(network.size, "")) == value)
        if not inside.any():
            raise NotFoundError(f"No bus has the {column.lower()} {value}.")
        if what.upper() in ("MACHINE", "UNIT"):
            rows = np.flatnonzero(network.running & inside[network.generator_bus])
            return [Outage(generators=(row,)) for row in rows.tolist()]
        first, second = inside[network.first], inside[network.second]
        chosen = first ^ second if what.upper() == "TIE" else first & second
        return [Outage(circuits=(row,)) for row in np.flatnonzero(network.closed & chosen).tolist()]


def _parse(line: str) -> tuple[str, dict[str, str]]:
    words = [word for word in _WORD.findall(line) if word[0] not in "/!#"]
    joined = "\t".join(word.replace("\t", " ") for word in words)
    for kind, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(joined):
            found = match.groupdict().items()
            return kind, {name: text.strip("'\"").strip() for name, text in found if text}
    advice = f"These are read: {_SUPPORTED}."
    if re.search(r"(?i)\t(SUB)?SYSTEM\t", joined):
        advice = "A subsystem is defined in another file. Give an AREA or ZONE, or --outages n-1."
    raise InputError(f"The statement {' '.join(words)[:80]!r} is not supported. {advice}")


def _name_in(line: str) -> str:
    """A quoted name may itself hold an apostrophe."""
    rest = line[len("CONTINGENCY") :].strip()
    quoted = re.match(r"""(['"])(.*?)\1(?=\s|/|$)""", rest)
    return (quoted[2] if quoted else re.split(r"\s+[/!]", rest)[0]).strip()
