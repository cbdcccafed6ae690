"""A Grid under construction, and the last steps that every tool's network goes through.

All readers model equipment in the same way:

- A three-winding transformer `T` is the bus `T:star` and the branches `T:1` to `T:3`. From
  pandapower these are `T:hv`, `T:mv` and `T:lv`.
- A switch between two buses is a branch with r = x = 0, so that both keep their ids. So is a branch
  of less than 1e-7 pu, which keeps its ratio and its shunts.
- A branch `L` that is open at one end ends at the bus `L:open1` or `L:open2`, and still draws its
  charging.
- An HVDC line is a generator at each end, and a DC line without power that keeps the terminals.
- Where two elements of one table share an id, the second gains `#2`.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gridgraph.columns import BUS_REFERENCES, ISOLATED, SLACK, TABLES
from gridgraph.errors import InputError, SolveError
from gridgraph.formats.options import ReadOptions
from gridgraph.formats.reconcile import Statement, reconcile
from gridgraph.grid import Grid
from gridgraph.numeric.flow.network import BREAKER_REACTANCE, Network
from gridgraph.numeric.flow.powerflow import solve_ac

END_SHUNTS = ("g_from", "b_from", "g_to", "b_to")
# What another tool's power flow is given for no reactance. It comes back as a closed breaker.
STAND_IN_REACTANCE = BREAKER_REACTANCE / 2


class Draft:
    """Tables that grow one kind of equipment at a time. Empty cells take the column's default."""

    def __init__(self, source: str, base_mva: float) -> None:
        self.source = source
        self.base_mva = base_mva
        self.tables: dict[str, pd.DataFrame] = {}
        self.solved = False  # whether the voltages are the source tool's own solution
        self.stated = Statement()  # where `solved`, its voltages are the buses' unless given
        self.extras: dict[str, Any] = {}  # such as the `frequency` in Hz
        self.notes: list[str] = []
        self.unsupported: Counter[str] = Counter()

    def add(self, table: str, ids: Iterable[str], **columns: Any) -> None:
        """Append rows. A column is one value, or one for each id in their order."""
        cells = {k: v if np.isscalar(v) else np.asarray(v) for k, v in columns.items()}
        rows = pd.DataFrame({"id": list(ids), **cells})
        if len(rows):
            known = [self.tables[table]] if table in self.tables else []
            rows = rows.dropna(axis="columns", how="all")
            self.tables[table] = pd.concat([*known, rows], ignore_index=True)

    def at_buses(self, column: str, ids: Iterable[str]) -> np.ndarray:
        buses = self.tables["buses"].drop_duplicates("id").set_index("id")
        return buses.reindex(index=list(ids), columns=[column])[column].to_numpy()

    def accumulate(self, at: Iterable[str], **columns: Any) -> None:
        """Add loads or shunts to the totals of their buses."""
        buses, at = self.tables["buses"], list(at)
        for name, values in columns.items():
            totals = pd.Series(np.asarray(values, dtype=float)).groupby(np.array(at)).sum()
            buses[name] = buses.get(name, pd.Series(0.0, buses.index)).fillna(0.0)
            buses[name] += totals.reindex(buses["id"], fill_value=0.0).to_numpy()

    def set_type(self, ids: Iterable[str], kind: int) -> None:
        """Raise the buses' type: a slack stays one, and so does a bus out of service."""
        buses = self.tables["buses"]
        buses.loc[buses["id"].isin(list(ids)) & ~(buses["type"] > kind), "type"] = kind

    def rename_buses(self, names: Mapping[str, str]) -> None:
        for table, frame in self.tables.items():
            for column in (
                ["id"] if table == "buses" else frame.columns.intersection(BUS_REFERENCES)
            ):
                frame[column] = [names.get(bus, bus) for bus in frame[column]]

    def islands(self) -> pd.Series:
        """By bus id: a label shared by the buses that branches in service join."""
        buses = self.tables["buses"]
        known, live = pd.Index(buses["id"]), (buses["type"] != ISOLATED).to_numpy()
        branches = self.tables.get("branches", pd.DataFrame())
        branches = branches.reindex(columns=["from_bus", "to_bus", "in_service"])
        first, second = (known.get_indexer(branches[end]) for end in ("from_bus", "to_bus"))
        closed = (branches["in_service"] != 0).to_numpy() & live[first] & live[second]
        links = (np.ones(closed.sum()), (first[closed], second[closed]))
        graph = coo_array(links, shape=(len(known), len(known)))
        return pd.Series(connected_components(graph, directed=False)[1], known)

    def note_unbuilt(self, ids: Sequence[str]) -> None:
        if len(ids):
            self.notes.append(
                f"Branches with no circuits or an infinite impedance ({len(ids):,}, such as "
                f"{ids[0]}) are out of service."
            )

    def finish(self, options: ReadOptions) -> Grid:
        self.check_unsupported(options.allow_unsupported)
        if "buses" not in self.tables:
            raise InputError(f"{self.source}: there are no buses.")
        self.tables.setdefault("branches", pd.DataFrame(columns=["id", "from_bus", "to_bus", "x"]))
        known = self.tables["buses"].reindex(columns=["vm", "va"]).notna().all(axis="columns")
        self._guess_voltages()
        for table, frame in self.tables.items():
            defaults = {k: c.default for k, c in TABLES[table].items() if c.default is not None}
            for name, default in (defaults | dict.fromkeys(END_SHUNTS, 0.0)).items():
                if name in frame:
                    frame[name] = frame[name].astype(float).fillna(float(default))
            if table != "buses":
                frame["id"] = distinct(frame["id"])
        branches = self.tables["branches"]
        unused = [name for name in END_SHUNTS if name in branches and not branches[name].any()]
        self.tables["branches"] = branches.drop(columns=unused)
        grid = Grid.from_tables(
            **self.tables,
            base_mva=self.base_mva,
            extras=self.extras,
            places={table: f"{self.source}, {table} row" for table in TABLES},
        )
        self._settle_islands(grid)
        if self.solved:
            self._adopt_solution(grid, known)
        grid = reconcile(replace(grid, notes=tuple(self.notes)), self.stated, self.source, options)
        _switch_off_at_dead_buses(grid)
        return grid

    def check_unsupported(self, allow: bool) -> None:
        found, self.unsupported = +self.unsupported, Counter()
        if not found:
            return
        listing = ", ".join(f"{kind} ({count:,})" for kind, count in sorted(found.items()))
        if not allow:
            raise InputError(
                f"{self.source} has equipment that gridgraph cannot model: {listing}. "
                "To load the grid without it, pass --allow-unsupported."
            )
        self.notes.append(f"Left out, because it cannot be modelled: {listing}.")

    def _guess_voltages(self) -> None:
        """A bus without a voltage starts from its neighbour's, seen through the branch's ratio."""
        buses = self.tables["buses"]
        columns = ["from_bus", "to_bus", "tap", "shift"]
        branches = self.tables["branches"].reindex(columns=columns)
        if "vm" not in buses or "va" not in buses or buses[["vm", "va"]].notna().all(axis=None):
            return
        tap = branches["tap"].astype(float).replace(0.0, np.nan).fillna(1.0).to_numpy()
        shift = branches["shift"].astype(float).fillna(0.0).to_numpy()
        for near, far, sign in (("from_bus", "to_bus", -1), ("to_bus", "from_bus", 1)):
            guess = pd.DataFrame(
                {
                    "vm": self.at_buses("vm", branches[near]) * tap**sign,
                    "va": self.at_buses("va", branches[near]) + sign * shift,
                },
                index=branches[far].to_numpy(),
            ).dropna()
            guess = guess[~guess.index.duplicated()].reindex(buses["id"]).set_axis(buses.index)
            buses[["vm", "va"]] = buses[["vm", "va"]].fillna(guess)

    def _adopt_solution(self, grid: Grid, known: pd.Series) -> None:
        """State the source's solution, and give voltages to the buses that it does not have."""
        buses = grid.buses
        live = buses["type"] != ISOLATED
        if self.stated.voltages is None:
            phasors = buses["vm"] * np.exp(1j * np.radians(buses["va"]))
            self.stated.voltages = phasors.where(known & live).set_axis(buses["id"])
        if known[live].all():
            return
        with suppress(SolveError):  # which the reconciliation reports
            ours = solve_ac(Network(grid))
            buses["vm"] = buses["vm"].where(known, ours.magnitude)
            buses["va"] = buses["va"].where(known, np.degrees(ours.angle))

    def _settle_islands(self, grid: Grid) -> None:
        """Give every island a slack, or take it out of service where nothing feeds it."""
        buses, generators = grid.buses, grid.generators
        at = pd.Index(buses["id"]).get_indexer(generators["bus"])
        island = self.islands().to_numpy()
        running = generators["in_service"].to_numpy() & (buses["type"].to_numpy()[at] != ISOLATED)
        if running.any():
            fed = np.isin(island, island[at[running]])
            if unfed := int((~fed & (buses["type"] != ISOLATED)).sum()):
                self.notes.append(f"Buses that no generator feeds ({unfed:,}) are out of service.")
            buses.loc[~fed, "type"] = ISOLATED
        adrift = running & ~np.isin(island[at], island[buses["type"] == SLACK])
        if adrift.any():
            largest = generators["pg"][adrift].abs().groupby(island[at[adrift]]).idxmax()
            buses.loc[at[largest], "type"] = SLACK
            self.notes.append(
                f"In islands without a slack ({len(largest):,}), the largest generator is one."
            )


def _switch_off_at_dead_buses(grid: Grid) -> None:
    dead = grid.buses["id"][grid.buses["type"] == ISOLATED]
    for frame in (grid.branches, grid.generators, grid.dclines):
        for end in frame.columns.intersection(BUS_REFERENCES):
            frame["in_service"] &= ~frame[end].isin(dead)


def distinct(ids: Iterable[str]) -> list[str]:
    """The ids, with #2, #3 and so on after one that comes again."""
    ids = list(ids)
    taken, seen = set(ids), Counter[str]()
    for row, name in enumerate(ids if len(taken) < len(ids) else ()):
        seen[name] += 1
        if seen[name] > 1:
            while f"{name}#{seen[name]}" in taken:
                seen[name] += 1
            ids[row] = f"{name}#{seen[name]}"
    return ids


def series_impedance(r: Any, x: Any) -> dict[str, np.ndarray]:
    """Branch columns, in which whatever is less than a closed breaker's reactance is 0."""
    return {
        "r": np.where(np.hypot(r, x) < BREAKER_REACTANCE, 0.0, r),
        "x": np.where(np.abs(x) < BREAKER_REACTANCE, 0.0, x),
    }


def pi_shunts(first: Any, second: Any, tap: Any) -> dict[str, np.ndarray]:
    """Branch columns for the admittances at both ends of a series impedance, behind the tap."""
    first, second = np.asarray(first, dtype=complex), np.asarray(second, dtype=complex)
    smaller = np.where(abs(first.imag) < abs(second.imag), first.imag, second.imag)
    half = np.where(first.imag * second.imag > 0, smaller, 0.0)
    at_from = (first - 1j * half) / np.where(np.asarray(tap) == 0, 1.0, tap) ** 2
    at_to = second - 1j * half
    ends = (at_from.real, at_from.imag, at_to.real, at_to.imag)
    noise = 1e-13  # what a trip through ohms and siemens leaves behind
    return {"b": 2 * half} | {
        name: np.where(abs(values) < noise, 0.0, values)
        for name, values in zip(END_SHUNTS, ends, strict=True)
    }


def base_for(load_mw: Any) -> float:
    """A base on which a closed switch's stand-in reactance drops no voltage to speak of."""
    return 100.0 if np.nansum(np.abs(load_mw)) >= 10 else 1.0
