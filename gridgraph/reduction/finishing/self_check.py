"""A run's check of itself: the full grid's solution must solve the cases that it exports."""

from typing import NamedTuple

import numpy as np

from gridgraph.errors import SolveError
from gridgraph.limits import MAX_MISMATCH_MW
from gridgraph.numeric.equivalents.balance import base_case_mismatch
from gridgraph.numeric.equivalents.equivalent import Equivalent
from gridgraph.numeric.flow.base_case import Model


class Balance(NamedTuple):
    mismatch_mw: float | None  # the largest at any bus, in AC or DC; None if nothing solves
    warnings: list[str]


def check_balance(equivalent: Equivalent) -> Balance:
    # A small model makes no claim to balance at the case's own dispatch, and has its own check.
    if equivalent.dc_only or not equivalent.network.grid.electrical:
        return Balance(None, [])
    models: tuple[Model, ...] = ("ac", "dc") if equivalent.base.voltages else ("dc",)
    # The paper's linear sum makes no claim to balance.
    should_balance = equivalent.by_ratio or not equivalent.merged.any()
    largest, warnings = [], []
    for model in models:
        try:
            mismatch = np.nan_to_num(base_case_mismatch(equivalent, model), nan=np.inf)
        except SolveError:
            continue  # The full grid has no DC solution to compare with.
        largest.append(float(mismatch.max()))
        if should_balance and largest[-1] > MAX_MISMATCH_MW:
            bus = equivalent.case(model).buses["id"].iloc[mismatch.argmax()]
            warnings.append(
                f"This run is not exact. At the full grid's solution its {model.upper()} case is "
                f"{largest[-1]:.3g} MW out of balance at bus {bus}, where {MAX_MISMATCH_MW:g} "
                "is allowed. Look for an extreme impedance or shunt near that bus, and --keep it."
            )
    return Balance(max(largest, default=None), warnings)
