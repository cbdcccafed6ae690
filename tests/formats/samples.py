"""Small grids for the tests of the file formats."""

import json

import numpy as np
import pandas as pd

from gridgraph.grid import Grid

SCRIPT = """function mpc = three
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
  1 3 0    0  0 0 1 1 0 345 1 1.1 0.9;
  2 1 90.5 30 0 0 1 1 0 345 1 1.1 0.9;
  7 1 10   5  0 0 2 1 0 138 1 1.1 0.9;
];
mpc.gen = [
  1 100 0 300 -300 1.04 100 1 250 10;
];
mpc.branch = [
  1 2 0.01 0.05 0.1 250 0 0 0    0 1 -360 360;
  2 7 0.02 0.25 0   250 0 0 0.98 3 1 -360 360;
];
"""

AWKWARD_TEXT = ["O'Hare", 'say "a"', "50% off", "two\nlines", "=1+1", "a];b};c", " x ", "Zürich"]


def awkward_grid():
    """Text ids, names that break naive writers, and numbers that need all their digits."""
    ids = ["007", "7", "north", "1.0", "-3", "@home", "12", "'x"]
    random = np.random.default_rng(5)
    buses = pd.DataFrame(
        {
            "id": ids,
            "name": AWKWARD_TEXT,
            "kv": 110.0,
            "type": [3, 2, 1, 1, 1, 1, 1, 1],
            "pd": random.random(8) / 3,
            "area": ["east", "2", "east", None, "2", "0", "2", "2"],
            "zone": "1",
            "x": [np.nan, *random.normal(size=7)],
        }
    )
    branches = pd.DataFrame(
        {
            "id": [f"L{number}" for number in range(8)],
            "from_bus": ids,
            "to_bus": ids[1:] + ids[:1],
            "r": random.random(8) * 1e-7,
            "x": random.random(8) / 7,
            "in_service": [True] * 7 + [False],
        }
    )
    generators = pd.DataFrame(
        {
            "id": ["G1", "G2"],
            "bus": ["007", "7"],
            "cost": ["2 0 0 3 0.1 20 5", "1 0 0 2 0 0 100 2500.5"],
            "genfuel": ["coal", "wind"],
        }
    )
    dclines = pd.DataFrame({"from_bus": ["7"], "to_bus": ["north"], "cost": ["2 0 0 2 7 0"]})
    extras = {
        "areas": [[1.0, 7.0], [2.0, 12.0]],
        "if": {"map": [[1.0, -2.0]], "title": "it's"},
        "cells": [["a", 1.0], ["b", [[1.0, 2.0]]]],
        "not a field": [{"deep": None}, True],
        "bus": "a name that the case needs for itself",
    }
    return Grid.from_tables(buses, branches, generators, dclines, base_mva=50 / 3, extras=extras)


def assert_same_grid(left, right):
    for table in ("buses", "branches", "generators", "dclines"):
        first, second = getattr(left, table), getattr(right, table)
        assert list(first.columns) == list(second.columns), table
        for name in first:
            assert _values(first[name]) == _values(second[name]), (table, name)
    assert left.base_mva == right.base_mva
    assert json.dumps(left.extras, sort_keys=True) == json.dumps(right.extras, sort_keys=True)


def _values(column):
    """By repr, which tells 1 from 1.0 and from "1", and shows every bit of a float."""
    pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
    return [None if missing else repr(value) for value, missing in pairs]
