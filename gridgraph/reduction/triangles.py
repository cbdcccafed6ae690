"""Chooses which triangles a run merges. The search runs outside the database."""

from typing import Any, NamedTuple

import numpy as np

from gridgraph.numeric.equivalent import Elimination
from gridgraph.numeric.triangles import core_of, run_seed, search
from gridgraph.reduction.options import Options


class Choice(NamedTuple):
    merges: np.ndarray  # rows of (base, merged, merged), as rows of the grid, in order
    results: dict[str, Any]  # JSON to store on the run, such as "ensemble"
    notes: list[str]


def choose(exact: Elimination, kept: np.ndarray, options: Options, by_ratio: bool) -> Choice:
    core = core_of(exact.pieces, kept)
    allowed = core.peak_kv <= (options.max_kv or np.inf)
    state = run_seed(options.seed, 0)
    merges, _ = search(core.start, core.neighbours, allowed, core.kept, options.degree_limit, state)
    return Choice(core.buses[merges], {}, [])
