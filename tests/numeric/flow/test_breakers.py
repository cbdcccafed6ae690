"""A circuit of nearly no impedance acts as if its two buses were one.

The grid is the ring 1, 2, 3, 4, and the circuit from bus 2 to bus 3 is the breaker. As an ideal
transformer it makes V3 = V2 / (tap e^(j shift)). So in the fused grid bus 2 has both loads, and the
line from bus 3 to bus 4 starts at bus 2, behind that tap and that shift.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pypower.api import ppoption, rundcpf, runpf

from gridgraph.limits import MAX_MISMATCH_MW
from gridgraph.numeric.equivalents.balance import base_case_mismatch
from gridgraph.numeric.equivalents.equivalent import Equivalent
from tests.numeric.by_hand import bare, hiding, line
from tests.support import reference

# Rounding beside an admittance of 1e9 leaves a mismatch of some 1e-7 pu.
SOLVER_OPTIONS = ppoption(reference.QUIET, PF_TOL=1e-6)


def ring(*between_2_and_4, pd, qd):
    others = line(1, 2, 0.1, r=0.01), line(4, 1, 0.15, r=0.02)
    return bare(*others, *between_2_and_4, pd=pd | {4: 40}, qd=qd | {4: 10})


def fused_voltages(model, tap, shift):
    """By PYPOWER, for buses 1 to 4."""
    # The DC model has no magnitudes. There a tap scales only the reactance of its own circuit.
    ratio = (tap or 1.0) if model == "ac" else 1.0
    fused = ring(line(2, 4, 0.2, r=0.03, tap=ratio, shift=shift), pd={2: 50}, qd={2: 15})
    at_1, at_2, at_4 = reference.voltages(fused, model)
    return np.array([at_1, at_2, at_2 / (ratio * np.exp(1j * np.radians(shift))), at_4])


def pypower_voltages(case, model):
    solve = runpf if model == "ac" else rundcpf
    result, converged = solve(reference.pypower_case(case), SOLVER_OPTIONS)
    assert converged
    return result["bus"][:, 7] * np.exp(1j * np.radians(result["bus"][:, 8]))


@pytest.mark.parametrize(("tap", "shift"), [(0.0, 0.0), (1.05, 0.0), (0.95, 3.0)])
@pytest.mark.parametrize("x", [0.0, 1e-17, 1e-12, 1e-9])
def test_the_voltages_are_those_of_the_fused_grid(x, tap, shift):
    breaker = line(2, 3, x, tap=tap, shift=shift)
    grid = ring(breaker, line(3, 4, 0.2, r=0.03), pd={2: 20, 3: 30}, qd={2: 5, 3: 10})
    expected = {model: fused_voltages(model, tap, shift) for model in ("ac", "dc")}
    # The breaker is kept, has one end hidden, or is wholly hidden.
    for hidden in ([4], [2], [3], [2, 3]):
        exact = hiding(grid, *hidden)
        equivalent = Equivalent(exact)
        for model, voltages in expected.items():
            assert_allclose(exact.base.voltages_in(model).phasor, voltages, atol=1e-6)
            found = pypower_voltages(equivalent.case(model), model)
            assert_allclose(found, voltages[exact.kept], atol=1e-6)
            assert base_case_mismatch(equivalent, model).max() < MAX_MISMATCH_MW
