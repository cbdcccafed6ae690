"""AC power flows under outages, in blocks that share the base case's one factorization.

`compensation.py` has the method. An outage that it does not solve in a few steps goes to Newton's
method proper.

The factorization is SciPy's SuperLU. KLU is about twice as fast, but kvxopt, which ships it in
wheels, is under the GPL.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from gridgraph.errors import SolveError
from gridgraph.numeric.flow.admittance import ac_matrix
from gridgraph.numeric.flow.base_case import BaseCase
from gridgraph.numeric.flow.network import Network
from gridgraph.numeric.flow.powerflow import Voltages, newton, roles
from gridgraph.numeric.flow.reactive import within_reactive_limits
from gridgraph.numeric.outages.compensation import Linearized, OutageFlow
from gridgraph.numeric.outages.outage import Outage

_MOST_STEPS = 25
_COLLAPSED = 0.4  # of a bus's voltage in the base case


class AcOutages:
    """With `reactive_limits`, the base case is brought within them first, and then each outage.

    The slack makes up for lost generation. Raises SolveError if the base case has no solution.
    """

    def __init__(self, base: BaseCase, reactive_limits: bool = False) -> None:
        base = within_reactive_limits(base) if reactive_limits else base
        if base.voltages is None:
            raise SolveError(base.failure)
        self.network, self.voltages = base.network, base.voltages
        self._has_limits = reactive_limits
        self._linear = Linearized(base.network, base.voltages)

    def solve(self, outages: Sequence[Outage]) -> list[Voltages | None]:
        """None where there is no solution. No outage may split an island or lose its slack."""
        flows = unsettled = [OutageFlow(self._linear, outage) for outage in outages]
        while unsettled:
            self._iterate(unsettled)
            unsettled = [
                flow
                for flow in unsettled
                if self._has_limits and flow.is_solved and flow.switch_buses_past_limits()
            ]
        return [
            (flow.is_solved and self._unless_collapsed(flow.voltages))
            or self._unless_collapsed(self._by_newton(flow.outage))
            for flow in flows
        ]

    def _unless_collapsed(self, found: Voltages | None) -> Voltages | None:
        """Past the point of collapse, the equations may still have a root that no grid reaches."""
        if found is None or (found.magnitude < _COLLAPSED * self.voltages.magnitude).any():
            return None
        return found

    def _iterate(self, flows: list[OutageFlow]) -> None:
        """The flows step together, since a solve with many right-hand sides costs less for each."""
        linear = self._linear
        flows = [flow for flow in flows if flow.start()]
        changed_rows = [flow.changed_rows for flow in flows]
        for flow, columns in zip(flows, linear.inverse_columns(changed_rows), strict=True):
            flow.compensate(columns)
        with np.errstate(all="ignore"):  # A flow that diverges overflows before it is given up.
            for _ in range(_MOST_STEPS):
                if not flows:
                    return
                angle, log_magnitude = np.hsplit(np.array([flow.state for flow in flows]), 2)
                phasors = np.exp(log_magnitude + 1j * angle)
                powers = phasors * (linear.matrix @ phasors.T).T.conj()
                balances = zip(flows, phasors, powers, strict=True)
                flows = [flow for flow, *balance in balances if flow.needs_step(*balance)]
                if flows:
                    steps = linear.factors.solve(np.array([flow.mismatch for flow in flows]).T)
                    for flow, step in zip(flows, steps.T, strict=True):
                        flow.advance(-step)

    def _by_newton(self, outage: Outage) -> Voltages | None:
        """From the base case alone. Other starts cost much, and find mostly spurious roots."""
        network = Network(outage.applied_to(self.network.grid))
        role = roles(network)
        with suppress(SolveError):
            found = newton(ac_matrix(network), network.injection, self.voltages, role.pv, role.pq)
            solved = BaseCase(network, found)
            return (within_reactive_limits(solved) if self._has_limits else solved).voltages
        return None
