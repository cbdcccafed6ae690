"""How well voltages balance a case: the test of an equivalent, and of a solution that is given."""

import numpy as np

from gridgraph.numeric.equivalents.equivalent import Equivalent
from gridgraph.numeric.flow.admittance import ac_matrix, dc_injection, dc_matrix
from gridgraph.numeric.flow.base_case import Model
from gridgraph.numeric.flow.network import Network
from gridgraph.numeric.flow.powerflow import Voltages, power_into, roles

# In pu: 0.1 MW on 100 MVA, which is where commercial solvers stop by default.
_SOLVER_MISMATCH = 1e-3


def surplus(network: Network, voltages: Voltages, model: Model) -> np.ndarray:
    """At each bus, the power that flows into the network less what is scheduled to, pu."""
    if model == "dc":
        return dc_matrix(network) @ voltages.angle - dc_injection(network)
    return power_into(ac_matrix(network), voltages.phasor) - network.injection


def base_case_mismatch(equivalent: Equivalent, model: Model) -> np.ndarray:
    """At each bus of the exported case, how far the full grid's solution is from solving it, MVA.

    A slack or PV bus gives what it must, so there the case must ask the same of it as the full
    grid does. The case is taken from its tables, as any other tool would take it.
    """
    full, reduced, base = equivalent.network, equivalent.reduced(model), equivalent.base
    voltages = reduced.voltages if model == "ac" else base.dc_voltages.at(reduced.kept)
    full_voltages = base.voltages_in(model)
    assert voltages is not None and full_voltages is not None
    role, in_full = roles(full), surplus(full, full_voltages, model)
    if model == "ac":
        unscheduled = in_full.real * role.slack + 1j * in_full.imag * (role.slack | role.pv)
    else:
        unscheduled = in_full * role.slack

    found = surplus(Network(reduced.case), voltages, model)
    real_buses = slice(0, int(reduced.kept.sum()))  # a method's own come after them
    found[real_buses] -= unscheduled[reduced.kept]
    found[real_buses] *= equivalent.anchored[reduced.kept]
    return np.abs(found) * full.grid.base_mva


def imbalance(
    case: Network, given: Voltages, rounding: float, model: Model, *, dispatched: bool
) -> np.ndarray:
    """At each bus, the MVA by which the voltages miss its balance, past what rounding explains.

    Any output of a generator is a solution, unless the case is `dispatched`, which fixes its P.
    """
    gap = surplus(case, given, model)
    generates = np.isin(np.arange(case.size), case.generator_bus[case.running])
    mismatch = np.where(generates, dispatched * np.abs(gap.real), np.abs(gap))

    role = roles(case)
    terminals = case.grid.dclines[["from_bus", "to_bus"]].to_numpy().ravel()
    must_balance = (role.pv | role.pq) & ~case.ids.isin(terminals)
    matrix = dc_matrix(case) if model == "dc" else ac_matrix(case)
    allowed = _SOLVER_MISMATCH + 1.5 * rounding * abs(matrix).sum(axis=1)
    return np.where(must_balance & (mismatch > allowed), mismatch * case.grid.base_mva, 0.0)
