"""Compares a Grid's power flow with its source's voltages and losses, and locates a difference.

Against a tool's solution, a gap in voltage gets a note above `_AGREEMENT` and stops the load above
`_LARGE`. A gap in the losses, or load that the tool supplies and the Grid does not, stops it above
`large_mw`. Voltages that a file merely holds never stop it.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from gridgraph.columns import ISOLATED
from gridgraph.errors import SolveError
from gridgraph.formats.statement import Gap
from gridgraph.grid import Grid
from gridgraph.numeric.flow.admittance import ac_matrix
from gridgraph.numeric.flow.network import Network
from gridgraph.numeric.flow.powerflow import Voltages, ac_flows, roles, solve_ac, starting_voltages

_AGREEMENT = 1e-5  # pu
_LARGE = 1e-2  # pu
_FILE_ROUNDING = 2e-4  # pu: files keep four decimals of a magnitude and two of an angle
_SOLVED_SHARE = 0.9  # of the buses, which balance where a file holds a solution


def solution_gaps(
    grid: Grid, voltages: pd.Series, losses: float | None, large_mw: float
) -> Iterator[Gap]:
    """Solve the islands that the source's tool solved, and compare."""
    theirs = _by_position(grid, voltages)
    network = _started_at(grid, theirs)
    supplied, known = roles(network).supplied, ~np.isnan(theirs)
    if len(unsupplied := network.ids[known & ~supplied]):
        yield Gap(
            f"Buses that have a voltage in the source ({len(unsupplied):,}, such as "
            f"{unsupplied[0]}) have no supply in the grid. A branch or a generator was probably "
            "left out, or taken as out of service.",
            is_large=np.abs(grid.buses["pd"].to_numpy()[known & ~supplied]).sum() > large_mw,
        )
    theirs = np.where(supplied, theirs, np.nan)
    if np.isnan(theirs).all():
        return
    try:
        ours = solve_ac(network)
    except SolveError:
        yield Gap(
            "The source's power flow has a solution, but this grid's has none. "
            + _likely_cause(network, theirs),
            is_large=np.abs(_imbalance(network, theirs, _AGREEMENT)).max() > large_mw,
        )
        return
    distance = np.nan_to_num(np.abs(theirs - ours.phasor))
    if distance.max() > _AGREEMENT:
        worst = distance.argmax()
        yield Gap(
            f"This grid's power flow is {distance[worst]:.2g} pu from the source's at bus "
            f"{network.ids[worst]}: {_polar(ours.phasor[worst])}, not {_polar(theirs[worst])}. "
            + _likely_cause(network, theirs),
            is_large=distance[worst] > _LARGE,
        )
    if losses is not None:
        found = _losses(network, ours)
        if abs(found - losses) > 1e-4 * (abs(losses) + large_mw) + 1e-6:
            yield Gap(_about_losses(losses, found), is_large=abs(found - losses) > large_mw)


def stored_state_gaps(
    grid: Grid, voltages: pd.Series, losses: float | None, large_mw: float
) -> Iterator[Gap]:
    """Voltages that balance nearly everywhere are a solution, so the exceptions get a note."""
    stored = _by_position(grid, voltages)
    network = Network(grid)
    checked = _surrounded(network, stored) & roles(network).supplied
    if not checked.any() or np.ptp(np.angle(stored[checked])) == 0:
        return
    imbalance = np.abs(_imbalance(network, stored, _FILE_ROUNDING))
    if np.mean(imbalance[checked] == 0) < _SOLVED_SHARE:
        return
    if imbalance.max() > large_mw:
        yield Gap(
            f"The file's voltages are a solution except at a few buses, such as "
            f"{network.ids[imbalance.argmax()]}, which is {imbalance.max():,.4g} MVA out of "
            "balance. The case was probably edited after it was solved, or has equipment there "
            "that was not read.",
            is_large=False,
        )
    elif losses is not None and checked[network.energised].all():
        state = np.nan_to_num(stored)
        found = _losses(network, Voltages(np.abs(state), np.angle(state)))
        if abs(found - losses) > 0.01 * (abs(losses) + large_mw):
            yield Gap(_about_losses(losses, found), is_large=False)


def _by_position(grid: Grid, voltages: pd.Series) -> np.ndarray:
    """One voltage for each bus, which is NaN where the source has none."""
    phasors = voltages[~voltages.index.duplicated()].reindex(grid.buses["id"]).to_numpy(complex)
    return np.where(np.isfinite(phasors) & (phasors != 0), phasors, np.nan)


def _started_at(grid: Grid, voltages: np.ndarray) -> Network:
    """The islands that have voltages, with those as their start and their slacks' angles."""
    buses, known, island = grid.buses, ~np.isnan(voltages), Network(grid).island
    buses = buses.assign(
        type=buses["type"].where(np.isin(island, island[known]), ISOLATED),
        vm=np.where(known, np.abs(voltages), buses["vm"]),
        va=np.where(known, np.angle(voltages, deg=True), buses["va"]),
    )
    return Network(replace(grid, buses=buses))


def _surrounded(network: Network, voltages: np.ndarray) -> np.ndarray:
    """The buses whose own voltage and whose neighbours' are all known."""
    unknown = np.isnan(voltages)
    return ~unknown & ~(network.adjacency @ unknown)


def _imbalance(network: Network, voltages: np.ndarray, rounding: float) -> np.ndarray:
    """MVA that each bus has to spare at these voltages; 0 where `rounding` in pu explains it."""
    role, matrix, state = roles(network), ac_matrix(network), np.nan_to_num(voltages)
    spare = network.injection - state * np.conj(matrix @ state)
    spare = spare.real * (role.pv | role.pq) + 1j * spare.imag * role.pq
    is_real = np.abs(spare) > rounding * abs(matrix).sum(axis=1)
    return spare * (is_real & _surrounded(network, voltages)) * network.grid.base_mva


def _likely_cause(network: Network, voltages: np.ndarray) -> str:
    """At the source's voltages, only the buses beside a wrong element are out of balance."""
    off_target = np.nan_to_num(np.abs(starting_voltages(network).magnitude - np.abs(voltages)))
    if off_target.max() > _AGREEMENT:
        return (
            f"The likely cause is the voltage set point at bus {network.ids[off_target.argmax()]}."
        )
    spare = _imbalance(network, voltages, rounding=1e-8)
    size = np.abs(spare)
    if not size.any():
        return "The likely cause is a closed switch, or a transformer's inner bus."
    at_both_ends = np.minimum(size[network.first], size[network.second])
    if at_both_ends.max(initial=0.0) > size.max() / 2:
        branch = network.grid.branches["id"].iloc[at_both_ends.argmax()]
        return f"The likely cause is the impedance, ratio, charging or status of branch {branch}."
    worst = size.argmax()
    is_active = abs(spare[worst].real) > abs(spare[worst].imag)
    kinds = "a load, a generator or a branch" if is_active else "a shunt, a load or a branch"
    return (
        f"The likely cause is {kinds} at bus {network.ids[worst]}, which is "
        f"{size[worst]:,.4g} MVA out of balance at the source's voltages."
    )


def _losses(network: Network, voltages: Voltages) -> float:
    at_first, at_second = ac_flows(network, voltages)
    return float((at_first + at_second).real[roles(network).supplied[network.first]].sum())


def _about_losses(stated: float, found: float) -> str:
    return (
        f"The source's branches lose {stated:,.6g} MW, but the grid's lose {found:,.6g} MW. The "
        "likely cause is a resistance, or an iron or corona loss, that was not read as it is meant."
    )


def _polar(voltage: complex) -> str:
    return f"{abs(voltage):.5f} pu at {np.angle(voltage, deg=True):.3f} degrees"
