"""Newton's method for one island, in which a bus's voltage may be held from other buses.

Every bus has two equations, its balance of P and of Q, and two unknowns, its angle and ln|V|.
Where one of those is held, the power that holds it is the unknown in its place. So the equations
keep their size and their order while controls come and go.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU

from gridgraph.errors import SolveError
from gridgraph.numeric.flow.powerflow import (
    TOLERANCE,
    Voltages,
    factorize,
    has_singular_pattern,
    power_into,
    superlu,
)

_MOST_ITERATIONS = 40
_ROUGH = 1e-5  # pu


class Demand(NamedTuple):
    """The complex power that each bus draws at 1 pu, by how it follows the voltage."""

    power: np.ndarray
    current: np.ndarray
    admittance: np.ndarray

    def at(self, magnitude: np.ndarray) -> np.ndarray:
        return self.power + (self.current + self.admittance * magnitude) * magnitude

    def slope(self, magnitude: np.ndarray) -> np.ndarray:
        """The derivative by ln|V|."""
        return (self.current + 2 * self.admittance * magnitude) * magnitude


class Holding(NamedTuple):
    """Bus `source[n]` gives `share[n]` of the reactive power that holds bus `watched[n]`."""

    source: np.ndarray
    watched: np.ndarray
    share: np.ndarray


def elimination_order(matrix: sparse.csr_array) -> np.ndarray:
    """The buses in an order that keeps the factors small. It is found once, for all Jacobians."""
    links = sparse.csr_array((np.ones(matrix.nnz), matrix.indices, matrix.indptr), matrix.shape)
    dominant = links + sparse.diags_array(links.sum(axis=1) + 1)
    return np.argsort(factorize(dominant, symmetric_pattern=True).perm_c)


class Equations:
    """V conj(Y V) + demand = output, in pu, for buses that are in their `elimination_order`."""

    def __init__(self, matrix: sparse.csr_array, slack: int) -> None:
        self.matrix, self.slack, self.size = matrix, slack, matrix.shape[0]
        self._by_column = matrix.tocsc()
        self._columns = np.repeat(np.arange(self.size), np.diff(self._by_column.indptr))
        # Rounding alone leaves a mismatch in proportion to a bus's admittances. A part of the
        # usual tolerance leaves nothing to do for a power flow that starts from the result.
        self._allowed = TOLERANCE / 4 + 3 * np.finfo(float).eps * abs(matrix).sum(axis=1)

    def solve(
        self, demand: Demand, holding: Holding, start: Voltages, output: np.ndarray
    ) -> Iterator[tuple[Voltages, np.ndarray]]:
        """The voltages, and `output` with the slack's P and the sources' Q that they take.

        They come twice: roughly, which shows whether the controls must change, and then exactly.
        The watched buses keep their magnitudes from `start`, and the slack its angle.
        """
        magnitude, angle, output = start.magnitude.copy(), start.angle.copy(), output.copy()
        totals = np.bincount(holding.watched, output.imag[holding.source], self.size)
        output.imag[holding.source] = holding.share * totals[holding.watched]
        is_free = np.ones((self.size, 2), bool)
        is_free[self.slack, 0] = is_free[holding.watched, 1] = False
        worst, is_near = 0.0, False
        for _ in range(_MOST_ITERATIONS):
            voltage = magnitude * np.exp(1j * angle)
            power = power_into(self.matrix, voltage)
            mismatch = power + demand.at(magnitude) - output
            gaps = np.maximum(np.abs(mismatch.real), np.abs(mismatch.imag))
            if not is_near and (is_near := bool(np.all(gaps <= _ROUGH + self._allowed))):
                yield Voltages(magnitude.copy(), angle.copy()), output.copy()
            if np.all(gaps <= self._allowed):
                yield Voltages(magnitude, angle), output
                return
            before, worst = worst, gaps.max()
            if not worst < 1e12:
                break
            # While the last Jacobian still gains, it is ten times cheaper than a new one.
            if worst > min(before / 4, 1.0):
                own = np.c_[1j * power, power + demand.slope(magnitude)]
                factors = _factors(self._jacobian(voltage, own, is_free, holding))
            step = factors.solve(-mismatch.view(float)).reshape(-1, 2)
            output[self.slack] += step[self.slack, 0]
            output.imag[holding.source] += holding.share * step[holding.watched, 1]
            step *= is_free
            angle += step[:, 0]
            magnitude *= 1 + step[:, 1]
        raise SolveError("Newton's method did not converge")

    def _jacobian(
        self, voltage: np.ndarray, own: np.ndarray, is_free: np.ndarray, holding: Holding
    ) -> sparse.csc_array:
        """Row 2i is P at bus i, and 2i + 1 is Q. Column 2k is bus k's angle, and 2k + 1 its ln|V|.

        With T = diag(V) conj(Y diag(V)), dS/d(angle) is -jT and dS/d(ln|V|) is T. The two columns
        of `own` add to their diagonals.
        """
        matrix, shape = self._by_column, (2 * self.size, 2 * self.size)
        rows, columns = matrix.indices, self._columns
        terms = voltage[rows] * np.conj(matrix.data * voltage[columns])
        derivatives = np.c_[-1j * terms, terms]
        derivatives[rows == columns] += own
        derivatives *= is_free[columns]
        blocks = derivatives.view(float).reshape(-1, 2, 2)
        by_voltage = sparse.bsr_array((blocks, rows, matrix.indptr), shape).tocsr().T
        places = (
            np.r_[2 * self.slack, 2 * holding.source + 1].astype(rows.dtype),
            np.r_[2 * self.slack, 2 * holding.watched + 1].astype(rows.dtype),
        )
        return by_voltage - sparse.csc_array((np.r_[1.0, holding.share], places), shape)


def _factors(jacobian: sparse.csc_array) -> SuperLU:
    settings = {"SymmetricMode": True, "Equil": False}
    try:
        return superlu(jacobian, permc_spec="NATURAL", diag_pivot_thresh=1e-3, options=settings)
    except SolveError:
        # As when a source has no way to move the bus that it watches.
        if has_singular_pattern(jacobian):
            raise SolveError("the controls contradict each other") from None
        raise
