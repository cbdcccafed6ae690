"""Small grids, built by hand or drawn at random."""

import numpy as np
import pandas as pd
from hypothesis import strategies as st

from gridgraph import Grid


def topology(edges, buses=None, kv=None):
    ids = buses or sorted({bus for edge in edges for bus in edge})
    table = pd.DataFrame({"id": ids, "kv": [(kv or {}).get(bus, 10.0) for bus in ids]})
    return Grid.from_tables(table, pd.DataFrame(edges, columns=["from_bus", "to_bus"]))


def electrical(circuits, slack=(1,), pv=(), dclines=None, **bus_columns):
    """Circuits are (from, to) or (from, to, {column: value}). Every bus has a load and a shunt."""
    rows = [
        {
            "from_bus": one,
            "to_bus": other,
            "r": 0.004 + 0.001 * (n % 3),
            "x": 0.02 + 0.007 * (n % 5),
        }
        | {"b": 0.01, "tap": 0.0, "shift": 0.0, "rate_a": 0.0, "in_service": True}
        | (more[0] if more else {})
        for n, (one, other, *more) in enumerate(circuits)
    ]
    ids = sorted({*slack, *(bus for circuit in circuits for bus in circuit[:2])})
    kinds = [3 if bus in slack else 2 if bus in pv else 1 for bus in ids]
    columns = {"id": ids, "type": kinds, "kv": 110.0, "pd": 4.0, "qd": 1.5, "gs": 0.1, "bs": 0.5}
    generators = pd.DataFrame({"bus": [*slack, *pv], "pg": 6.0, "vg": 1.02})
    branches = pd.DataFrame(rows, columns=None if rows else ["from_bus", "to_bus", "x"])
    return Grid.from_tables(pd.DataFrame(columns | bus_columns), branches, generators, dclines)


def complete(*buses):
    """Four or more buses joined like this never collapse in the exact stages."""
    return [(one, other) for at, one in enumerate(buses) for other in buses[at + 1 :]]


def random_grid(seed, size, loops):
    """A connected grid with taps, shifters, series capacitors and parallel circuits."""
    rng = np.random.default_rng(seed)
    edges = [(int(rng.integers(max(1, bus - 4), bus)), bus) for bus in range(2, size + 1)]
    for _ in range(loops):
        bus = int(rng.integers(2, size + 1))
        edges.append((bus, int(rng.integers(max(1, bus - 6), bus))))
    circuits = []
    for edge in edges:
        details = {"x": rng.uniform(0.005, 0.02), "r": rng.uniform(0.001, 0.004)}
        if rng.random() < 0.25:
            details |= {
                "tap": rng.uniform(0.98, 1.02),
                "shift": rng.choice([0, rng.uniform(-2, 2)]),
            }
        if rng.random() < 0.05:
            details["x"] = -0.001
        circuits.append((*rng.permutation(edge).tolist(), details))
    pv = [bus for bus in range(2, size + 1) if rng.random() < 0.1]
    return electrical(circuits, pv=pv, kv=rng.choice([20.0, 110.0, 400.0], size, p=[0.7, 0.2, 0.1]))


random_grids = st.builds(random_grid, st.integers(0, 10**6), st.integers(2, 40), st.integers(0, 45))
meshed_grids = st.builds(
    random_grid, st.integers(0, 10**6), st.integers(25, 45), st.integers(40, 70)
)


def edge_set(edges):
    return {frozenset(pair) for pair in zip(edges["from_bus"], edges["to_bus"], strict=True)}
