"""A Grid as PSS/E RAW version 33.

Taps and switched shunts are fixed and every machine controls its own bus, so no record names a
hidden bus. A grid without a frequency is written as 60 Hz.

An equivalent's branch, machine, load and shunt have the id EQ. A pair's second branch is 99, and
any further one E0, E1 and so on. Hidden generation is the negative load 99. Neither load is
scalable.
"""

import re
import string
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import chain, product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridgraph.columns import PQ, PV
from gridgraph.errors import LimitError
from gridgraph.formats.equivalent_parts import BusParts, bus_parts, has_labels
from gridgraph.formats.matpower import bus_numbers
from gridgraph.formats.utility.exporting import labels, ratings, restate
from gridgraph.formats.utility.psse import carried
from gridgraph.formats.utility.psse.equivalents import (
    FIRST_ID,
    HIDDEN_GENERATION_ID,
    SECOND_ID,
    SIGNATURE,
)
from gridgraph.formats.utility.psse.fields import as_comment, quoted
from gridgraph.grid import Grid
from gridgraph.references import export_numbers

_HIGHEST_BUS, _HIGHEST_AREA = 999_997, 9_999
_UNLIMITED = 99_999.0
_SHORT_IDS = [str(number) for number in range(1, 100)]
_SHORT_IDS += map("".join, product(string.ascii_uppercase, string.digits + string.ascii_uppercase))
# Only a case that was reduced more than once needs more than the first two.
_EQUIVALENT_IDS = [FIRST_ID, SECOND_ID, *(id_ for id_ in _SHORT_IDS if id_.startswith("E"))]
_SECTIONS = (
    *("BUS", "LOAD", "FIXED SHUNT", "GENERATOR", "BRANCH", "TRANSFORMER", "AREA"),
    *("TWO-TERMINAL DC", "VSC DC LINE", "IMPEDANCE CORRECTION", "MULTI-TERMINAL DC"),
    *("MULTI-SECTION LINE", "ZONE", "INTER-AREA TRANSFER", "OWNER", "FACTS DEVICE"),
    *("SWITCHED SHUNT", "GNE", "INDUCTION MACHINE"),
)


def write(grid: Grid, path: Path, comments: Sequence[str]) -> None:
    left_out = _left_out(grid)
    grid = restate(grid, "A RAW file")
    if len(grid.buses) > _HIGHEST_BUS:
        raise LimitError(f"A RAW file holds at most {_HIGHEST_BUS:,} buses.")
    buses = _with_carried("buses", grid.buses)
    buses["number"] = _numbers(export_numbers(buses), _HIGHEST_BUS)
    names = {}
    for column in ("area", "zone"):
        codes, found = pd.factorize(buses.get(column, pd.Series("1", buses.index)).fillna("1"))
        ids, known = list(map(str, found)), carried.names(grid.extras, column)
        numbers = _numbers(bus_numbers(ids), _HIGHEST_AREA)
        buses[column] = numbers[codes]
        names[column] = [(n, known.get(id_, id_)) for n, id_ in zip(numbers, ids, strict=True)]
    # PSS/E ignores machines at a load bus, so they sit at a generator bus with their Q pinned.
    running = grid.generators["at"][grid.generators["in_service"]]
    buses.loc[buses.index.isin(running) & (buses["type"] == PQ), "type"] = PV
    number = buses["number"].to_numpy()
    branches = _numbered_branches(_with_carried("branches", grid.branches), number)
    units = _with_carried("generators", grid.generators).assign(i=number[grid.generators["at"]])
    owners = sorted({owner for table in (buses, branches, units) for owner in table["psse_owner"]})
    owner_names = carried.names(grid.extras, "owner")
    parts = bus_parts(grid, buses)
    sections: dict[str, Iterable[str]] = {
        "BUS": _buses(buses),
        "LOAD": _all_loads(parts),
        "FIXED SHUNT": chain(
            _shunts(parts.shunts, "1"), _shunts(parts.equivalent_shunts, FIRST_ID)
        ),
        "GENERATOR": _generators(units, grid.base_mva),
        "BRANCH": _lines(branches[branches["is_line"]]),
        "TRANSFORMER": _transformers(branches[~branches["is_line"]], grid.base_mva),
        "AREA": (_record(n, 0, 0.0, 10.0, quoted(name)) for n, name in names["area"]),
        "ZONE": (_record(n, quoted(name)) for n, name in names["zone"]),
        "OWNER": (_record(n, quoted(owner_names.get(str(n), n))) for n in owners),
    }
    # Plain ASCII, unless names have letters that it lacks.
    with path.open("w", encoding="utf-8", newline="\r\n") as file:
        file.writelines(f"{line}\n" for line in _document(grid, sections, comments))
        file.writelines(f"/ {as_comment(comment)}\n" for comment in [*comments, *left_out])


def _left_out(grid: Grid) -> list[str]:
    """A sentence on what the grid has and RAW has no place for."""
    kinds = [f"DC lines ({len(grid.dclines):,})"] if len(grid.dclines) else []
    if "cost" in grid.generators and grid.generators["cost"].notna().any():
        kinds.append("costs")
    kinds += [name for name in grid.extras if name not in carried.EXTRAS]
    return [f"Left out of this RAW file: {', '.join(kinds)}."] if kinds else []


def _with_carried(table: str, frame: pd.DataFrame) -> pd.DataFrame:
    frame = carried.with_defaults(table, frame)
    is_valid = frame["psse_owner"].between(1, _HIGHEST_AREA)
    return frame.assign(psse_owner=frame["psse_owner"].where(is_valid, 1))


def _numbered_branches(branches: pd.DataFrame, number: np.ndarray) -> pd.DataFrame:
    branches = branches.assign(i=number[branches["first"]], j=number[branches["second"]])
    pairs = map(frozenset, zip(branches["i"], branches["j"], strict=True))
    branches["circuit"] = _short_ids(pairs, branches, "circuit")
    for column in ("rate_a", "rate_b", "rate_c"):
        branches[column] = ratings(branches, column).fillna(0.0)
    return branches


def _document(
    grid: Grid, sections: dict[str, Iterable[str]], comments: Sequence[str]
) -> Iterator[str]:
    origin = SIGNATURE if has_labels(grid) else "written by gridgraph"
    yield _record(0, grid.base_mva, 33, *carried.header(grid.extras), remark=origin)
    for title in [*comments, "", ""][:2]:
        yield as_comment(title).lstrip("@ ")[:60]
    for section, following in zip(_SECTIONS, [*_SECTIONS[1:], None], strict=True):
        yield from sections.get(section, ())
        yield f"0 / END OF {section} DATA" + (f", BEGIN {following} DATA" if following else "")
    yield "Q"


def _rows(table: pd.DataFrame) -> Iterator[Any]:
    return table.assign(label=labels(table)).itertuples()


def _buses(buses: pd.DataFrame) -> Iterator[str]:
    buses = buses.assign(vmax=buses["vmax"].clip(upper=9.99), vmin=buses["vmin"].clip(lower=0.0))
    for bus in _rows(buses):
        yield _record(
            *(bus.number, quoted(bus.label), bus.kv, bus.type, bus.area, bus.zone, bus.psse_owner),
            *(bus.vm, bus.va, bus.vmax, bus.vmin),
            *(bus.psse_evhi or bus.vmax, bus.psse_evlo or bus.vmin),
            remark="" if bus.id == str(bus.number) else bus.id,
        )


def _all_loads(parts: BusParts) -> Iterator[str]:
    """Hidden generation is a negative load, as a machine would need a bus of type 2."""
    hidden = parts.hidden_generation
    negative_loads = hidden.assign(pd=0.0 - hidden["pg"], qd=0.0 - hidden["qg"])
    yield from _loads(parts.loads, "1", is_scalable=True)
    yield from _loads(parts.equivalent_loads, FIRST_ID, is_scalable=False, remark="equivalent load")
    yield from _loads(
        negative_loads, HIDDEN_GENERATION_ID, is_scalable=False, remark="hidden generation"
    )


def _loads(
    buses: pd.DataFrame, load_id: str, *, is_scalable: bool, remark: str = ""
) -> Iterator[str]:
    for bus in _rows(buses):
        yield _record(
            *(bus.number, f"'{load_id}'", 1, bus.area, bus.zone, bus.pd, bus.qd),
            *(*[0.0] * 4, bus.psse_owner, int(is_scalable), 0),
            remark=remark,
        )


def _shunts(buses: pd.DataFrame, shunt_id: str) -> Iterator[str]:
    for bus in _rows(buses):
        yield _record(bus.number, f"'{shunt_id}'", 1, bus.gs, bus.bs)


def _generators(units: pd.DataFrame, base: float) -> Iterator[str]:
    units = units.assign(
        machine_id=_short_ids(units["i"], units, "machine_id"),
        mbase=units["mbase"].where((units["mbase"] > 0) & np.isfinite(units["mbase"]), base),
        xd_source=units.reindex(columns=["xd_source"])["xd_source"].astype(float).fillna(1.0),
        qmax=units["qmax"].mask(units["role"] == PQ, units["qg"]),
        qmin=units["qmin"].mask(units["role"] == PQ, units["qg"]),
    )
    # Equal limits would tell PSS/E that the machine holds no voltage.
    pinned = (units["role"] != PQ) & (units["qmax"] <= units["qmin"])
    units.loc[pinned, ["qmax", "qmin"]] = _UNLIMITED, -_UNLIMITED
    for limit in ("qmax", "qmin", "pmax", "pmin"):
        units[limit] = np.nan_to_num(units[limit], posinf=_UNLIMITED, neginf=-_UNLIMITED)
    for unit in _rows(units):
        yield _record(
            *(unit.i, f"'{unit.machine_id}'", unit.pg, unit.qg, unit.qmax, unit.qmin, unit.vg, 0),
            *(unit.mbase, unit.psse_zr, unit.xd_source, unit.psse_rt, unit.psse_xt, unit.psse_gtap),
            *(int(unit.in_service), 100.0, unit.pmax, unit.pmin, unit.psse_owner, 1.0),
            # A renewable machine stays one, in the mode that goes by QT and QB.
            *([0, 1.0] * 3 + [1, 1.0] if unit.psse_wmod else []),
            remark=unit.id,
        )


def _lines(lines: pd.DataFrame) -> Iterator[str]:
    for line in _rows(lines):
        yield _record(
            *(line.i, line.j, f"'{line.circuit}'", line.r, line.x, line.b),
            *(line.rate_a, line.rate_b, line.rate_c, *[0.0] * 4),
            *(int(line.in_service), 1, line.psse_length, line.psse_owner, 1.0),
            remark=line.id,
        )


def _transformers(units: pd.DataFrame, base: float) -> Iterator[str]:
    for unit in _rows(units):
        yield _record(
            *(unit.i, unit.j, 0, f"'{unit.circuit}'", 1, 1, 1, 0.0, 0.0, 2, quoted(unit.label)),
            *(int(unit.in_service), unit.psse_owner, 1.0),
            remark=unit.id,
        )
        yield _record(unit.r, unit.x, base)
        yield _record(
            *(unit.tap, 0.0, unit.shift, unit.rate_a, unit.rate_b, unit.rate_c),
            *(0, 0, 1.1, 0.9, 1.1, 0.9, 33, 0, 0.0, 0.0, 0.0),
        )
        yield _record(1.0, 0.0)


def _record(*fields: Any, remark: str = "") -> str:
    return ",".join(map(str, fields)) + (remark and f" / {as_comment(remark)}")


def _numbers(numbers: np.ndarray, highest: int) -> np.ndarray:
    """Numbers that fit are kept; the others take the lowest that are free."""
    large = numbers > highest
    numbers[large] = np.setdiff1d(np.arange(1, len(numbers) + 1), numbers)[: large.sum()]
    return numbers


def _short_ids(places: Iterable[Hashable], table: pd.DataFrame, column: str) -> list[str]:
    """Two-character ids, distinct in each place. Those from PSS/E, in `column`, are kept."""
    places = list(places)
    taken: dict[Hashable, set[str]] = defaultdict(set)
    chosen = [""] * len(places)
    for row, wish in enumerate(table.get(column, ())):
        if isinstance(wish, str) and re.fullmatch(r"[A-Za-z0-9@*][A-Za-z0-9]?", wish):
            chosen[row] = "" if wish in taken[places[row]] else wish
            taken[places[row]].add(wish)
    for row, (place, is_equivalent) in enumerate(zip(places, table["is_equivalent"], strict=True)):
        if not chosen[row]:
            choices = chain(_EQUIVALENT_IDS if is_equivalent else (), _SHORT_IDS)
            chosen[row] = next((id_ for id_ in choices if id_ not in taken[place]), "")
            taken[place].add(chosen[row])
    if "" in chosen:
        raise LimitError(f"RAW has ids for {len(_SHORT_IDS):,} machines or circuits in one place.")
    return chosen
