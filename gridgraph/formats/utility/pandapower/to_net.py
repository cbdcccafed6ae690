"""A Grid as a pandapower net.

An equivalent's branch is an `impedance`, or a `trafo` if it shifts the phase. Its source is a
`gen`, and hidden generation an `sgen`. Quadratic and piecewise linear costs are written. A bus with
no nominal voltage gets 1 kV, and a grid with no frequency 50 Hz.
"""

import json
import re
from typing import Any

import numpy as np
import pandas as pd

from gridgraph.columns import ISOLATED, PQ, PV, SLACK
from gridgraph.extras import require
from gridgraph.formats.equivalent_parts import MARK, BusParts, bus_parts, has_labels
from gridgraph.formats.utility.exporting import (
    cost_rows,
    equivalents_at,
    frequency_of,
    labels,
    quadratic,
    ratings,
    restate,
)
from gridgraph.formats.utility.pandapower.equivalents import choose_start, complete_marks
from gridgraph.grid import Grid

_UNRATED_MVA = 100_000.0  # more than any circuit carries


def to_pandapower(grid: Grid) -> Any:
    """Elements have the Grid's id in `grid_id`, and keep an index that came from pandapower."""
    pandapower = require("pandapower", "pandapower")
    grid = restate(grid, "pandapower")
    net = pandapower.create_empty_network(
        sn_mva=grid.base_mva, f_hz=frequency_of(grid.extras) or 50.0
    )
    buses = grid.buses.set_axis(_indices(grid.buses["id"], ""))
    buses["kv"] = buses["kv"].replace(0.0, 1.0)
    pandapower.create_buses(
        net,
        len(buses),
        vn_kv=buses["kv"].to_numpy(),
        in_service=(buses["type"] != ISOLATED).to_numpy(),
        max_vm_pu=buses["vmax"].clip(upper=9.99).to_numpy(),
        min_vm_pu=buses["vmin"].clip(lower=0.0).to_numpy(),
        **_identity(buses, ""),
    )
    for name in buses.columns.intersection(["zone", "area"]):
        net.bus[name] = buses[name].astype(object)
    if "x" in buses and "y" in buses:
        points = buses[["x", "y"]].dropna()
        text = [
            json.dumps({"coordinates": xy, "type": "Point"}) for xy in points.to_numpy().tolist()
        ]
        net.bus.loc[points.index, "geo"] = text
    parts = bus_parts(grid, buses)
    if len(loads := parts.loads):
        pandapower.create_loads(net, loads.index, *_arrays(loads["pd"], loads["qd"]))
    if len(shunts := parts.shunts):
        pandapower.create_shunts(net, shunts.index, *_arrays(-shunts["bs"], shunts["gs"]))
    _add_branches(pandapower, net, grid, buses)
    _add_generators(pandapower, net, grid, buses)
    _add_equivalent_injections(pandapower, net, parts)
    number = dict(zip(buses["id"], buses.index, strict=True))
    for line, name in zip(grid.dclines.to_dict("records"), labels(grid.dclines), strict=True):
        # In service it would hold both voltages, which a Grid's DC line does not.
        ends = number[line["from_bus"]], number[line["to_bus"]]
        pandapower.create_dcline(
            net, *ends, line["pf"], 100 * line["loss1"], line["loss0"], line["vf"], line["vt"],
            name=name, in_service=False, grid_id=line["id"],
        )  # fmt: skip
    start = {"vm_pu": buses["vm"], "va_degree": buses["va"], "p_mw": np.nan, "q_mvar": np.nan}
    net.res_bus = pd.DataFrame(start)
    if has_labels(grid):
        complete_marks(net)
        choose_start(pandapower, net)
    return net


def _arrays(*columns: pd.Series) -> list[np.ndarray]:
    return [values.to_numpy() for values in columns]


def _indices(ids: pd.Series, prefix: str) -> np.ndarray:
    pattern = re.compile(f"{prefix}(0|[1-9][0-9]{{0,6}})")
    indices = np.array([int(m[1]) if (m := pattern.fullmatch(name)) else -1 for name in ids], int)
    new = indices < 0
    indices[new] = indices.max(initial=-1) + 1 + np.arange(new.sum())
    return indices


def _identity(table: pd.DataFrame, kind: str) -> dict[str, np.ndarray]:
    identity = {
        "index": _indices(table["id"], kind and f"{kind}:"),
        "name": labels(table).to_numpy(object),
        "grid_id": table["id"].to_numpy(object),
    }
    is_equivalent = table["is_equivalent"].to_numpy()
    return identity | ({MARK: is_equivalent} if is_equivalent.any() else {})


def _add_equivalent_injections(pandapower: Any, net: Any, parts: BusParts) -> None:
    """After the real elements, so that those keep their indices."""

    def add(create: Any, buses: pd.DataFrame, kind: str, *values: pd.Series) -> None:
        if len(buses):
            names = equivalents_at(buses, kind)["name"].to_numpy(object)
            create(net, buses.index, *_arrays(*values), name=names, **{MARK: True})

    loads, shunts, hidden = parts.equivalent_loads, parts.equivalent_shunts, parts.hidden_generation
    add(pandapower.create_loads, loads, "load", loads["pd"], loads["qd"])
    add(pandapower.create_shunts, shunts, "shunt", -shunts["bs"], shunts["gs"])
    add(pandapower.create_sgens, hidden, "generation", hidden["pg"], hidden["qg"])


def _add_branches(pandapower: Any, net: Any, grid: Grid, buses: pd.DataFrame) -> None:
    kv = buses["kv"].to_numpy()
    first, second = _arrays(grid.branches["first"], grid.branches["second"])
    branches = grid.branches.assign(
        i=buses.index[first], j=buses.index[second], kv1=kv[first], kv2=kv[second],
        rating=ratings(grid.branches),
    )  # fmt: skip
    # pandapower fuses a switch's buses, and then refuses two voltage controls that disagree.
    held = (buses["type"] != PQ).to_numpy()
    branches["is_switch"] &= ~(held[first] & held[second])
    if len(switches := branches[branches["is_switch"]]):
        pandapower.create_switches(
            net,
            *_arrays(switches["i"], switches["j"]),
            et="b",
            closed=switches["in_service"].to_numpy(),
            **_identity(switches, "switch"),
        )
    branches = branches[~branches["is_switch"]]
    # An impedance may join two voltage levels, but has neither a ratio nor a phase shift.
    is_impedance = branches["is_equivalent"] & (branches["tap"] == 1) & (branches["shift"] == 0)
    is_impedance &= branches["b"] == 0
    if len(impedances := branches[is_impedance]):
        # pandapower's optimal power flow takes an impedance's MVA base as its rating too.
        size = impedances["rating"].fillna(_UNRATED_MVA)
        r, x = (impedances[part] * size / grid.base_mva for part in "rx")
        pandapower.create_impedances(
            net,
            *_arrays(impedances["i"], impedances["j"], r, x),
            sn_mva=size.to_numpy(),
            in_service=impedances["in_service"].to_numpy(),
            **_identity(impedances, "impedance"),
        )
    branches = branches[~is_impedance]
    if len(lines := branches[branches["is_line"]]):
        ohms = lines["kv1"] ** 2 / grid.base_mva
        nanofarads = lines["b"] / ohms / (2 * np.pi * net.f_hz) * 1e9
        pandapower.create_lines_from_parameters(
            net,
            *_arrays(lines["i"], lines["j"]),
            1.0,
            *_arrays(lines["r"] * ohms, lines["x"] * ohms, nanofarads),
            max_i_ka=(lines["rating"] / lines["kv1"] / np.sqrt(3)).to_numpy(),
            in_service=lines["in_service"].to_numpy(),
            max_loading_percent=np.where(lines["rating"].isna(), np.nan, 100.0),
            **_identity(lines, "line"),
        )
    if len(units := branches[~branches["is_line"]]):
        size = units["rating"].fillna(grid.base_mva)
        percent = 100 * size / grid.base_mva
        pandapower.create_transformers_from_parameters(
            net,
            *_arrays(units["i"], units["j"], size, units["kv1"] * units["tap"], units["kv2"]),
            vkr_percent=(units["r"] * percent).to_numpy(),
            vk_percent=(
                np.sign(units["x"]) * np.hypot(units["r"], units["x"]) * percent
            ).to_numpy(),
            pfe_kw=0.0,
            i0_percent=0.0,
            shift_degree=units["shift"].to_numpy(),
            in_service=units["in_service"].to_numpy(),
            max_loading_percent=np.where(units["rating"].isna(), np.nan, 100.0),
            **_identity(units, "trafo"),
        )


def _add_generators(pandapower: Any, net: Any, grid: Grid, buses: pd.DataFrame) -> None:
    generators = grid.generators.assign(bus=buses.index[grid.generators["at"]])
    for kind, role in (("ext_grid", SLACK), ("gen", PV), ("sgen", PQ)):
        units = generators[generators["role"] == role]
        if units.empty:
            continue
        given = _identity(units, kind) | {"in_service": units["in_service"].to_numpy()}
        for side in ("min", "max"):
            for axis, unit in (("p", "mw"), ("q", "mvar")):
                limit = units[axis + side]
                given[f"{side}_{axis}_{unit}"] = limit.where(np.isfinite(limit)).to_numpy()
        at, pg, qg, vg = _arrays(units["bus"], units["pg"], units["qg"], units["vg"])
        size = ratings(units, "mbase").to_numpy()
        if kind == "gen":
            pandapower.create_gens(net, at, pg, vg, sn_mva=size, **given)
        elif kind == "sgen":
            pandapower.create_sgens(net, at, pg, qg, sn_mva=size, **given)
        else:
            for row, bus in enumerate(at):
                own = {name: values[row] for name, values in given.items()}
                pandapower.create_ext_grid(net, bus, vg[row], buses.loc[bus, "va"], **own)
        _add_costs(pandapower, net, kind, dict(zip(given["index"], cost_rows(units), strict=True)))


def _add_costs(pandapower: Any, net: Any, kind: str, rows: dict[int, list[float]]) -> None:
    if smooth := {index: terms for index, row in rows.items() if (terms := quadratic(row))}:
        c2, c1, c0 = np.array(list(smooth.values())).T
        pandapower.create_poly_costs(
            net, list(smooth), kind, c1, cp0_eur=c0, cp2_eur_per_mw2=c2, check=False
        )
    for index, row in rows.items():
        if row and row[0] == 1:
            power, cost = np.array(row[4::2]), np.array(row[5::2])
            pieces = np.column_stack([power[:-1], power[1:], np.diff(cost) / np.diff(power)])
            pandapower.create_pwl_cost(net, index, kind, pieces.tolist(), check=False)
