"""Solves a PSS/E case by PSS/E's rules, and puts the solution in place of its controls.

Each island has one swing bus, without reactive limits. Other machines hold their own bus or a
remote one while their limits allow, and loads follow the voltage.

Machines that hold one bus share its Mvar by their reactive ranges, and not by RMPCT. Where reactive
limits apply, one with less than 1 Mvar of range gives its QG.
"""

import numpy as np
import pandas as pd

from gridgraph.columns import PV, SLACK
from gridgraph.formats.utility import remarks
from gridgraph.formats.utility.draft import Draft
from gridgraph.formats.utility.psse.injections import CONTROLS, demand
from gridgraph.formats.utility.psse.records import Case, bus_rows
from gridgraph.formats.utility.psse.slacks import MACHINES, choose_slacks, release_placeholders
from gridgraph.grid import Grid
from gridgraph.numeric.controls.flow import ControlledFlow, Solution
from gridgraph.numeric.controls.newton import Demand
from gridgraph.numeric.controls.regulators import Units
from gridgraph.numeric.flow.network import Network

_FLOW = "the case's power flow"


def solve(draft: Draft, case: Case) -> list[remarks.Remark]:
    """The remarks say where the solution is not what the records set."""
    if "generators" not in draft.tables:
        draft.notes.append(remarks.NO_SOLUTION)
        return []
    buses, table = draft.tables["buses"], draft.tables["generators"]
    branches = draft.tables.get(
        "branches", pd.DataFrame(columns=["from_bus", "to_bus", "in_service"])
    )
    # The tables are checked when the draft is finished.
    network = Network(Grid(buses, branches, table, pd.DataFrame(), draft.base_mva))
    placeholders = release_placeholders(network)
    slacks = choose_slacks(network, draft.notes)
    units, is_on = _units(table, case, network), table["in_service"].to_numpy(bool)
    draft.set_type(table["bus"][units.regulates], PV)
    # An island without a machine gets its slack, and a note, when the draft is finished.
    draft.set_type(table["bus"][slacks][table["kind"].isin(MACHINES)], SLACK)

    loads, running = demand(case, len(buses)), Units(*(column[is_on] for column in units))
    flow = ControlledFlow(network, loads, running, units.bus[slacks])
    # A star's saved voltage is often only a guess.
    saved = np.where(buses.index < len(case["bus"]), buses["vm"], np.nan)
    solution = _likelier_solution(flow, saved, draft.notes)
    is_solved = is_on & solution.solved[units.bus]
    if solution.solved.any():
        excess = solution.state.output.real[units.bus[slacks]] * draft.base_mva
        table.loc[slacks, "pg"] += excess
        table.loc[is_solved, "qg"] = solution.reactive[is_solved[is_on]]
        draft.stated.generation += excess.sum()
    moved = _adopt_voltages(draft, solution, loads, table["pg"][is_solved].sum())
    table["vg"] = _set_points(units, buses["vm"].to_numpy(), solution.solved)
    draft.tables["generators"] = table.drop(columns=CONTROLS)

    holds = units.regulates & is_solved
    shortfall = np.where(holds, table["vg"] - units.target, 0.0)
    return [
        *remarks.on_voltage_control(holds & (units.watched != units.bus), shortfall, _FLOW),
        remarks.on_loads(moved, _FLOW),
        remarks.on_placeholders(placeholders),
    ]


def _units(table: pd.DataFrame, case: Case, network: Network) -> Units:
    """One for each generator, whether it runs or not."""
    bus, remote = network.generator_bus, bus_rows(case, table["remote"])
    is_swing = table["kind"] == "swing"
    return Units(
        bus=bus,
        output=(table["pg"] + 1j * table["qg"]).to_numpy(complex),
        regulates=(table["regulates"] & table["in_service"]).to_numpy(bool),
        watched=np.where(remote < 0, bus, remote),
        target=table["vg"].to_numpy(float, copy=True),
        qmin=np.where(is_swing, -np.inf, table["qmin"]),
        qmax=np.where(is_swing, np.inf, table["qmax"]),
        is_static=(table["kind"] == "statcom").to_numpy(),
    )


def _likelier_solution(flow: ControlledFlow, saved: np.ndarray, notes: list[str]) -> Solution:
    """With reactive limits, unless the case was saved without them or has no such solution."""
    free = flow.without_limits()
    limited = flow.with_limits(free)

    def distance(solution: Solution) -> float:
        gaps = np.abs(solution.state.voltages.magnitude - saved)[solution.solved]
        return float(np.nan_to_num(gaps).max(initial=0.0))

    fits_better = remarks.fits_better(distance(free), distance(limited))
    if free.solved.any() and (fits_better or not limited.solved.any()):
        notes.append(remarks.WITHOUT_LIMITS)
        chosen = free
    else:
        chosen = flow.completed(limited, free)
        if count := flow.count_islands(chosen.solved & ~limited.solved):
            notes.append(
                "Reactive limits are not applied in islands that have no solution with them "
                f"({count:,})."
            )
    if not chosen.solved.any():
        notes.append(remarks.NO_SOLUTION)
    elif count := flow.count_islands(~chosen.solved):
        notes.append(remarks.UNSOLVED_ISLANDS.format(count))
    return chosen


def _adopt_voltages(
    draft: Draft, solution: Solution, loads: Demand, generation: float
) -> np.ndarray:
    """Fix the loads at what they draw. Gives how far that moves each bus's, in MVA."""
    buses, solved, voltages = draft.tables["buses"], solution.solved, solution.state.voltages
    buses["vm"] = np.where(solved, voltages.magnitude, buses["vm"])
    buses["va"] = np.where(solved, np.degrees(voltages.angle), buses["va"])
    drawn = loads.at(np.where(solved, voltages.magnitude, 1.0))
    moved = drawn - loads.at(np.ones(len(buses)))
    buses["pd"], buses["qd"] = drawn.real, drawn.imag
    draft.stated.load += moved.sum()
    if solved.any():
        draft.solved = True
        draft.stated.voltages = pd.Series(np.where(solved, voltages.phasor, np.nan), buses["id"])
        consumed = buses["pd"] + buses["gs"] * buses["vm"] ** 2
        draft.stated.losses = generation - consumed[solved].sum()
    return np.abs(moved)


def _set_points(units: Units, magnitude: np.ndarray, solved: np.ndarray) -> np.ndarray:
    """The voltage of each unit's bus or, where that is not solved, the set point that holds it."""
    holders = np.flatnonzero(units.regulates & ~solved[units.bus])
    is_own = (units.watched == units.bus) | np.isnan(magnitude[units.bus])
    own = np.where(is_own, units.target, magnitude[units.bus])
    buses, first = np.unique(units.bus[holders], return_index=True)
    at_buses = magnitude.copy()
    at_buses[buses] = own[holders[first]]
    set_points = at_buses[units.bus]
    set_points[holders] = own[holders]
    return set_points
