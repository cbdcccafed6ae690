"""A Grid as a PyPSA network.

A DC line is a link at zero power, and hidden generation a generator at a fixed output. A bus with
no nominal voltage gets 1 kV.
"""

from typing import Any

import numpy as np
import pandas as pd

from gridgraph.columns import ISOLATED, PQ, PV, SLACK
from gridgraph.extras import require
from gridgraph.formats.equivalent_parts import MARK, BusParts, bus_parts, has_labels
from gridgraph.formats.utility.draft import distinct
from gridgraph.formats.utility.exporting import (
    cost_rows,
    equivalents_at,
    frequency_of,
    labels,
    quadratic,
    ratings,
    restate,
)
from gridgraph.formats.utility.failures import silenced
from gridgraph.formats.utility.pypsa.equivalents import complete_marks
from gridgraph.grid import Grid


def to_pypsa(grid: Grid) -> Any:
    """Components are named by the Grid's ids, and `label` holds the Grid's names."""
    pypsa = require("pypsa", "pypsa")
    grid = restate(grid, "PyPSA")
    with silenced("pypsa"):
        network = pypsa.Network()
        if frequency := frequency_of(grid.extras):
            network.meta = {"frequency": frequency}
        buses = grid.buses.assign(kv=grid.buses["kv"].replace(0.0, 1.0))
        _add_buses(network, buses)
        _add_branches(network, grid, buses["kv"].to_numpy())
        _add_generators(network, grid.generators)
        _add_bus_parts(network, bus_parts(grid, buses.assign(on=buses["type"] != ISOLATED)))
        # PyPSA's power flow fails on a bus that has neither a branch nor a generator.
        lone = buses[~buses["island"].duplicated(keep=False)]
        lone = lone[~lone["id"].isin(grid.generators["bus"])]
        _add(
            network, "Generator", lone.assign(id="idle:" + lone["id"]), bus=lone["id"], active=False
        )
        lines = grid.dclines
        size = np.fmax(lines["pmax"].abs(), lines["pmin"].abs())
        _add(
            network,
            "Link",
            lines,
            bus0=lines["from_bus"],
            bus1=lines["to_bus"],
            p_set=0.0,
            p_nom=size,
            p_min_pu=(lines["pmin"] / size).fillna(-1.0),
            p_max_pu=(lines["pmax"] / size).fillna(1.0),
            active=lines["in_service"],
        )
        if has_labels(grid):
            complete_marks(network)
    return network


def _add(network: Any, kind: str, table: pd.DataFrame, **columns: Any) -> None:
    if len(table):
        names = pd.Index(table["id"].to_numpy(object))
        if "is_equivalent" in table and table["is_equivalent"].any():
            columns[MARK] = table["is_equivalent"]
        given = pd.DataFrame(columns | {"label": labels(table).astype(object)}, index=table.index)
        network.add(kind, names, **dict(given.set_axis(names).items()))


def _add_buses(network: Any, buses: pd.DataFrame) -> None:
    _add(
        network,
        "Bus",
        buses,
        v_nom=buses["kv"],
        v_mag_pu_set=buses["vm"],
        v_mag_pu_min=buses["vmin"],
        v_mag_pu_max=buses["vmax"],
        **{axis: buses[axis].fillna(0.0) for axis in "xy" if axis in buses},
    )

    # The start for pf(use_seed=True). PyPSA puts each slack at angle 0.
    reference = (
        buses["va"].where(buses["type"] == SLACK).groupby(buses["island"]).transform("first")
    )
    start = {"v_mag_pu": buses["vm"], "v_ang": np.radians(buses["va"] - reference.fillna(0.0))}
    for name, values in start.items():
        network.buses_t[name] = pd.DataFrame(
            [values.to_numpy()], network.snapshots, network.buses.index
        )


def _add_bus_parts(network: Any, parts: BusParts) -> None:
    """A real load or shunt has the name of its bus."""

    def equivalents(buses: pd.DataFrame, kind: str, known: pd.DataFrame) -> pd.DataFrame:
        # One of the grid's own ids may be such a name already.
        table = equivalents_at(buses, kind)
        return table.assign(id=distinct([*known.index, *table["id"]])[len(known) :])

    _add_loads(network, parts.loads.assign(bus=parts.loads["id"]))
    _add_loads(network, equivalents(parts.equivalent_loads, "load", network.loads))
    _add_shunts(network, parts.shunts.assign(bus=parts.shunts["id"]))
    _add_shunts(network, equivalents(parts.equivalent_shunts, "shunt", network.shunt_impedances))
    hidden = equivalents(parts.hidden_generation, "generation", network.generators)
    fixed = {"pmin": hidden["pg"], "pmax": hidden["pg"], "role": PQ, "cost": None}
    _add_generators(network, hidden.assign(in_service=hidden["on"], **fixed))


def _add_loads(network: Any, loads: pd.DataFrame) -> None:
    power = {"p_set": loads["pd"], "q_set": loads["qd"]}
    _add(network, "Load", loads, bus=loads["bus"], **power, active=loads["on"])


def _add_shunts(network: Any, shunts: pd.DataFrame) -> None:
    siemens = {axis: shunts[f"{axis}s"] / shunts["kv"] ** 2 for axis in "gb"}
    _add(network, "ShuntImpedance", shunts, bus=shunts["bus"], active=shunts["on"], **siemens)


def _add_branches(network: Any, grid: Grid, kv: np.ndarray) -> None:
    for kind, table in grid.branches.groupby(
        np.where(grid.branches["is_line"], "Line", "Transformer")
    ):
        rating = ratings(table)
        size = rating.fillna(grid.base_mva)
        if kind == "Line":
            scale = kv[table["first"]] ** 2 / grid.base_mva
            own = {"b": table["b"] / scale}
        else:
            scale = size / grid.base_mva
            own = {"model": "pi", "tap_ratio": table["tap"], "phase_shift": table["shift"]}
        _add(
            network,
            str(kind),
            table,
            bus0=table["from_bus"],
            bus1=table["to_bus"],
            r=table["r"] * scale,
            x=table["x"] * scale,
            s_nom=size,
            s_max_pu=np.where(rating.isna(), np.inf, 1.0),
            active=table["in_service"],
            **own,
        )


def _add_generators(network: Any, units: pd.DataFrame) -> None:
    terms = np.array([quadratic(row) or [0.0] * 3 for row in cost_rows(units)]).reshape(-1, 3)
    limits = units[["pmin", "pmax"]].abs()
    size = limits.where(np.isfinite(limits), 0.0).max(axis="columns").replace(0.0, 1.0)
    _add(
        network,
        "Generator",
        units,
        bus=units["bus"],
        control=units["role"]
        .where(units["in_service"], PQ)
        .map({PQ: "PQ", PV: "PV", SLACK: "Slack"}),
        p_set=units["pg"],
        q_set=units["qg"],
        p_nom=size,
        p_min_pu=units["pmin"] / size,
        p_max_pu=units["pmax"] / size,
        marginal_cost_quadratic=terms[:, 0],
        marginal_cost=terms[:, 1],
        active=units["in_service"],
    )
