"""Ensembles over degree and voltage limits, on the network that a run's exact stages leave."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from gridgraph import progress
from gridgraph.extras import require
from gridgraph.numeric.equivalents.equivalent import Equivalent
from gridgraph.numeric.triangles import statistics
from gridgraph.numeric.triangles.core import Core, core_of
from gridgraph.numeric.triangles.ensemble import Ensemble, run_ensemble
from gridgraph.requests.reporting import SweepRequest
from gridgraph.vocabulary import Kind


def sweep(equivalent: Equivalent, bus_map: pd.DataFrame, request: SweepRequest) -> dict[str, Any]:
    """`settings` has a row for each pair of limits, with these fields.

    min, mean, deviation, max: of the buses left. `sizes` has them as pairs of (buses, orders).
    mean_edges, density: the density is that of the mean buses and edges.
    mean_degree, degrees: over all orders together, the latter as pairs of (degree, buses).
    wasserstein: the distance from `degrees` to the degrees after degree two.
    smallest: the best order's network, which `reduce` builds from the same limits and seed.
    barred: how many buses the voltage limit rules out.
    """
    require("numba", "study")
    must_stay = ((bus_map["kind"] == Kind.KEPT) & bus_map["reason"].notna()).to_numpy()
    pieces, runs, seed = equivalent.exact.pieces, int(request.ensemble), int(request.seed)
    core, reference = core_of(pieces, must_stay), statistics.degree_histogram(pieces)
    request.check_against(core.peak_kv.max())
    limits, notes = _voltage_limits(core, request)
    settings = list(product(limits, request.degree_limits))
    # Voltage limits that bar the same buses share one ensemble.
    keys = [(degree, int(np.sum(~core.allowed(kv)))) for kv, degree in settings]
    distinct = dict(zip(keys, settings, strict=True))
    found: dict[tuple[int, int], Ensemble] = {}

    def tell(done: float) -> None:
        progress.report("Sweeping the limits", (len(found) + done) / len(distinct))

    for key, (kv, degree) in distinct.items():
        found[key] = run_ensemble(core, degree, kv, runs, seed, on_progress=tell)
    if all(each.best[0] == len(core.buses) for each in found.values()):
        notes.append("No setting merges anything: the exact stages leave no allowed triangle.")
    return {
        "runs": runs,
        "seed": seed,
        "degree2": statistics.network_size(reference) | {"degrees": statistics.pairs(reference)},
        "settings": [
            {"max_degree": degree, "max_kv": kv, "barred": barred}
            | _statistics(found[degree, barred], reference)
            for (degree, barred), (kv, _) in zip(keys, settings, strict=True)
        ],
        "notes": notes,
    }


def _voltage_limits(core: Core, request: SweepRequest) -> tuple[list[float | None], list[str]]:
    """The limits to sweep, with None for no limit, and notes on those that will do nothing."""
    limits = request.voltage_limits
    unlimited = [None] if request.tries_no_voltage_limit else []
    if limits and not core.peak_kv.any():
        note = "This grid gives no nominal voltages, so only the degree limit is swept."
        return [*unlimited], [note]
    notes = core.idle_limit_notes(limits)
    levels, counts = np.unique(core.peak_kv[core.peak_kv > 0], return_counts=True)
    is_useful = any(levels[0] <= kv < levels[-1] for kv in limits)
    if request.max_kv is None and not is_useful and len(levels) > 1:
        common = np.sort(levels[np.argsort(-counts[:-1], kind="stable")[:4]]).tolist()
        own = ", ".join(map(str, common))
        notes.append(f"To sweep this grid's own most common levels, give --max-kv {own} and none.")
    return [*limits, *unlimited], notes


def _statistics(found: Ensemble, reference: np.ndarray) -> dict[str, Any]:
    sizes, degrees = found.summary(), statistics.describe(found.degrees)
    edges = degrees["mean"] * sizes["mean"] / 2
    return sizes | {
        "mean_edges": edges,
        "density": statistics.density(sizes["mean"], edges),
        "mean_degree": degrees["mean"],
        "wasserstein": statistics.wasserstein(found.degrees, reference),
        "smallest": statistics.network_size(found.best_degrees)
        | {"degree": statistics.describe(found.best_degrees)},
        "sizes": statistics.pairs(found.sizes),
        "degrees": statistics.pairs(found.degrees),
    }
