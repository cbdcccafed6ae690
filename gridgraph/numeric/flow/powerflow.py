"""Sparse Newton and DC power flows, with MATPOWER's bus types and no reactive limits."""

from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import structural_rank
from scipy.sparse.linalg import SuperLU, splu

from gridgraph.columns import PV, SLACK
from gridgraph.errors import SolveError
from gridgraph.grid import Grid
from gridgraph.numeric.flow.admittance import (
    ac_matrix,
    ac_two_ports,
    dc_injection,
    dc_matrix,
    dc_susceptance,
)
from gridgraph.numeric.flow.network import Network

STRESS = 1.05
TOLERANCE = 1e-10
MOST_ITERATIONS = 25
_SINGULAR = "the network's equations are singular"


class Voltages(NamedTuple):
    """Polar, so that angles do not wrap."""

    magnitude: np.ndarray
    angle: np.ndarray  # radians

    @property
    def phasor(self) -> np.ndarray:
        return self.magnitude * np.exp(1j * self.angle)

    def at(self, buses: np.ndarray | slice) -> "Voltages":
        return Voltages(self.magnitude[buses], self.angle[buses])

    @classmethod
    def flat(cls, size: int) -> "Voltages":
        return cls(np.ones(size), np.zeros(size))


class Roles(NamedTuple):
    """Masks over the buses. A bus in an island with no voltage control has no role."""

    slack: np.ndarray
    pv: np.ndarray
    pq: np.ndarray

    @property
    def supplied(self) -> np.ndarray:
        return self.slack | self.pv | self.pq


def roles(network: Network) -> Roles:
    """A bus controls its voltage only with a generator. An island's first PV is its spare slack."""
    kind, island = network.bus("type"), network.island
    generates = np.zeros(network.size, bool)
    generates[network.generator_bus[network.running]] = True
    slack, pv = generates & (kind == SLACK), generates & (kind == PV)
    spare = np.flatnonzero(pv & ~np.isin(island, island[slack]))
    slack[spare[np.unique(island[spare], return_index=True)[1]]] = True
    pv &= ~slack
    return Roles(slack, pv, np.isin(island, island[slack]) & ~slack & ~pv)


def starting_voltages(network: Network) -> Voltages:
    """The voltages in the case, with the generators' set points where they hold."""
    magnitude = np.where(network.bus("vm") > 0, network.bus("vm"), 1.0)
    buses = network.generator_bus[network.running]
    set_points = network.grid.generators["vg"].to_numpy(float)[network.running]
    controls = np.isin(network.bus("type")[buses], (PV, SLACK))
    magnitude[buses[controls]] = set_points[controls]
    return Voltages(magnitude, np.radians(network.bus("va")))


def power_into(matrix: sparse.csr_array, voltage: np.ndarray) -> np.ndarray:
    """S = V conj(Y V): the complex power into the network at each bus, pu."""
    return voltage * np.conj(matrix @ voltage)


def solve_ac(network: Network) -> Voltages:
    """Solve from the voltages in the case or, failing that, from two estimates in turn."""
    role, start, matrix = roles(network), starting_voltages(network), ac_matrix(network)
    if not role.slack.any():
        raise SolveError("no bus of `type` slack (3) or PV (2) has a generator in service")
    with suppress(SolveError):
        return newton(matrix, network.injection, start, role.pv, role.pq)
    start = Voltages(np.where(role.pq, 1.0, start.magnitude), solve_dc(network))
    with suppress(SolveError):
        return newton(matrix, network.injection, start, role.pv, role.pq)
    start = linear_estimate(matrix, network.injection, start, role.pq)
    return newton(matrix, network.injection, start, role.pv, role.pq)


def linear_estimate(
    matrix: sparse.csr_array, injection: np.ndarray, start: Voltages, pq: np.ndarray
) -> Voltages:
    """Solve Y V = I for the `pq` buses, with the currents that they would inject at `start`.

    This puts a transformer's ratio between its ends. Where it has nearly no impedance, equal
    magnitudes drive so much power through it that Newton's method never recovers.
    """
    phasor = start.phasor
    factor = np.ones(len(phasor), complex)
    current = np.conj(injection / phasor) - matrix @ (phasor * ~pq)
    with suppress(SolveError):
        factor[pq] = factorize(matrix[pq][:, pq]).solve(current[pq]) / phasor[pq]
    return Voltages(start.magnitude * np.abs(factor), start.angle + np.angle(factor))


def newton(
    matrix: sparse.csr_array, injection: np.ndarray, start: Voltages, pv: np.ndarray, pq: np.ndarray
) -> Voltages:
    """Solve V conj(Y V) = S. Buses that are neither PV nor PQ keep their starting voltage."""
    magnitude, angle = start.magnitude.copy(), start.angle.copy()
    turning = pv | pq
    # Rounding alone leaves a mismatch in proportion to a bus's admittances.
    allowed = TOLERANCE + 4 * np.finfo(float).eps * abs(matrix).sum(axis=1)
    allowed = np.r_[allowed[turning], allowed[pq]]
    worst = 0.0
    for _ in range(MOST_ITERATIONS):
        voltage = magnitude * np.exp(1j * angle)
        power = power_into(matrix, voltage)
        mismatch = np.r_[(power - injection).real[turning], (power - injection).imag[pq]]
        if np.all(np.abs(mismatch) <= allowed):
            if np.all(magnitude[pq] > 0):
                return Voltages(magnitude, angle)
            break
        before, worst = worst, np.abs(mismatch).max()
        if not worst < 1e12:
            break
        # Close to the solution the last Jacobian does as well as a new one, at a tenth of the cost.
        if worst > min(before / 20, 0.1):
            factors = factorize(jacobian(matrix, voltage, power, turning, pq))
        step = factors.solve(-mismatch)
        angle[turning] += step[: turning.sum()]
        magnitude[pq] *= 1 + step[turning.sum() :]
    raise SolveError("Newton's method did not converge")


def power_derivatives(
    matrix: sparse.csr_array, voltage: np.ndarray, power: np.ndarray
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """dS/d(angle) and dS/d(ln|V|), both complex and buses by buses.

    With T = diag(V) conj(Y diag(V)), they are j(diag(S) - T) and diag(S) + T.
    """
    terms = sparse.diags_array(voltage) @ (matrix @ sparse.diags_array(voltage)).conj()
    by_angle = 1j * (sparse.diags_array(power) - terms)
    by_magnitude = sparse.diags_array(power) + terms
    return by_angle.tocsr(), by_magnitude.tocsr()


def jacobian(
    matrix: sparse.csr_array,
    voltage: np.ndarray,
    power: np.ndarray,
    turning: np.ndarray,
    pq: np.ndarray,
) -> sparse.csc_array:
    """Rows: P at the `turning` buses, then Q at the `pq`. Columns: their angles, then ln|V|."""
    by_angle, by_magnitude = power_derivatives(matrix, voltage, power)
    both = sparse.hstack([by_angle[:, turning], by_magnitude[:, pq]], format="csr")
    return sparse.vstack([both[turning].real, both[pq].imag], format="csr").tocsc()


def solve_dc(network: Network) -> np.ndarray:
    """Angles in radians."""
    return dc_angles(network, np.radians(network.bus("va")), dc_references(network))


def dc_references(network: Network) -> np.ndarray:
    """A mask of the buses whose angle is given: the slacks, or else an island's first bus."""
    fixed = roles(network).slack
    first_buses = np.unique(network.island, return_index=True)[1]
    fixed[first_buses[~np.isin(network.island[first_buses], network.island[fixed])]] = True
    return fixed


def dc_angles(network: Network, angle: np.ndarray, fixed: np.ndarray) -> np.ndarray:
    """The DC angles of all buses, given those of the fixed ones."""
    angle, free = np.where(fixed, angle, 0.0), ~fixed
    if free.any():
        matrix = dc_matrix(network)
        angle[free] = factorize(matrix[free][:, free]).solve(
            (dc_injection(network) - matrix @ angle)[free]
        )
    return angle


def factorize(matrix: sparse.sparray, *, symmetric_pattern: bool = False) -> SuperLU:
    """With a strong diagonal and a nearly `symmetric_pattern`, the factors can be far smaller."""
    pivoting: dict[str, Any] = {"diag_pivot_thresh": 0.1}
    if symmetric_pattern:
        pivoting = {"diag_pivot_thresh": 1e-3, "permc_spec": "MMD_AT_PLUS_A"}
        pivoting["options"] = {"SymmetricMode": True}
    return superlu(matrix.tocsc(), **pivoting)


def superlu(matrix: sparse.csc_array, **pivoting: Any) -> SuperLU:
    """The one call of SuperLU, which can crash where the pattern alone is singular."""
    if has_singular_pattern(matrix):
        raise SolveError(_SINGULAR)
    try:
        # Grids have tiny supernodes, so SuperLU's blocking only costs time.
        return splu(matrix, relax=1, panel_size=1, **pivoting)
    except RuntimeError as error:
        raise SolveError(_SINGULAR) from error


def has_singular_pattern(matrix: sparse.csc_array) -> bool:
    """Whatever its values are. A full diagonal, which is usual and quick to see, rules that out."""
    return not matrix.diagonal().all() and structural_rank(matrix.T) < matrix.shape[0]


def ac_flows(network: Network, voltages: Voltages) -> tuple[np.ndarray, np.ndarray]:
    """Complex power into each circuit at its first and at its second bus, MVA."""
    ports, phasor, base = ac_two_ports(network), voltages.phasor, network.grid.base_mva
    first, second = phasor[network.first], phasor[network.second]
    return (
        first * np.conj(ports.ff * first + ports.ft * second) * base,
        second * np.conj(ports.tf * first + ports.tt * second) * base,
    )


def dc_flows(network: Network, angle: np.ndarray) -> np.ndarray:
    """Power along each circuit from its first bus, MW."""
    across = angle[network.first] - angle[network.second] - np.radians(network.branch("shift"))
    return dc_susceptance(network) * across * network.grid.base_mva


def stressed(grid: Grid, factor: float = STRESS) -> Grid:
    """Every load's P and Q, and every generator's P, multiplied by the factor."""
    buses, generators = grid.buses, grid.generators
    return replace(
        grid,
        buses=buses.assign(pd=buses["pd"] * factor, qd=buses["qd"] * factor),
        generators=generators.assign(pg=generators["pg"] * factor),
    )
