"""A pypowsybl network as a draft Grid, with the network's own ids."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from gridgraph.columns import PV, SLACK
from gridgraph.formats.utility.draft import Draft
from gridgraph.formats.utility.powsybl.branches import add_branches, add_buses
from gridgraph.formats.utility.powsybl.solve import Solution, solve

_MODELLED = {
    *("NETWORK", "SUBSTATION", "VOLTAGE_LEVEL", "AREA", "BUS", "BUSBAR_SECTION", "SWITCH"),
    *("LINE", "TIE_LINE", "BOUNDARY_LINE", "TWO_WINDINGS_TRANSFORMER", "HVDC_LINE"),
    *("GENERATOR", "BATTERY", "LOAD", "SHUNT_COMPENSATOR", "STATIC_VAR_COMPENSATOR"),
    *("HVDC_CONVERTER_STATION", "GROUND", "OVERLOAD_MANAGEMENT_SYSTEM"),
}


def convert(
    draft: Draft, network: Any, allow_unsupported: bool, swings: Collection[str] | None = None
) -> None:
    for kind, count in network.get_identifiables()["type"].value_counts().items():
        if kind not in _MODELLED:
            draft.unsupported[kind.lower().replace("_", " ")] += count
    draft.check_unsupported(allow_unsupported)
    solution = solve(network, swings)
    draft.notes += solution.notes
    draft.solved = len(solution.solved) > 0 and not solution.partial
    add_buses(draft, network, solution)
    if "buses" not in draft.tables:
        return
    add_branches(draft, network)
    _add_loads_and_shunts(draft, network, solution)
    _add_generators(draft, network, solution)
    _add_hvdc(draft, network, solution)


def _add_loads_and_shunts(draft: Draft, network: Any, solution: Solution) -> None:
    loads = network.get_loads(all_attributes=True).query("connected")
    solved = loads["bus_id"].isin(solution.solved)
    draft.accumulate(
        loads["bus_breaker_bus_id"],
        pd=loads["p"].where(solved).fillna(loads["p0"]),
        qd=loads["q"].where(solved).fillna(loads["q0"]),
    )
    shunts = network.get_shunt_compensators(all_attributes=True).query("connected")
    square = draft.at_buses("kv", shunts["bus_breaker_bus_id"]) ** 2
    draft.accumulate(shunts["bus_breaker_bus_id"], gs=shunts["g"] * square, bs=shunts["b"] * square)


def _add_generators(draft: Draft, network: Any, solution: Solution) -> None:
    generators = network.get_generators(all_attributes=True)
    _add_sources(draft, generators, solution)
    draft.set_type(generators["bus_breaker_bus_id"][solution.slacks.index], SLACK)
    _add_sources(draft, network.get_batteries(all_attributes=True), solution)

    compensators = network.get_static_var_compensators(all_attributes=True)
    square = draft.at_buses("kv", compensators["bus_breaker_bus_id"]) ** 2
    on, mode = compensators["regulating"], compensators["regulation_mode"]
    compensators = compensators.assign(
        voltage_regulator_on=on & (mode == "VOLTAGE"),
        target_q=-compensators["target_q"].where(on, 0.0),
        min_q=compensators["b_min"] * square,
        max_q=compensators["b_max"] * square,
        max_p=0.0,
    )
    _add_sources(draft, compensators, solution)


def _add_hvdc(draft: Draft, network: Any, solution: Solution) -> None:
    """Converters become generators; the line between them carries nothing and keeps them."""
    lines = network.get_hvdc_lines()
    vsc = network.get_vsc_converter_stations(all_attributes=True)
    lcc = network.get_lcc_converter_stations(all_attributes=True)
    if vsc.empty and lcc.empty:
        return
    stations = pd.concat([table for table in (vsc, lcc) if len(table)])
    first, second = lines["converter_station1_id"], lines["converter_station2_id"]
    forward = lines["converters_mode"] == "SIDE_1_RECTIFIER_SIDE_2_INVERTER"
    rectifier, inverter = first.where(forward, second), second.where(forward, first)
    kept = 1 - stations["loss_factor"] / 100
    sent = lines["target_p"].where(lines["connected1"] & lines["connected2"], 0.0)
    direct = sent * rectifier.map(kept)
    received = (direct - lines["r"] * (direct / lines["nominal_v"]) ** 2) * inverter.map(kept)
    power = pd.concat([-sent.set_axis(rectifier), received.set_axis(inverter)])
    stations["target_p"] = power.reindex(stations.index, fill_value=0.0)
    if len(lcc):
        drawn = stations["target_p"][lcc.index].abs() * np.tan(np.arccos(lcc["power_factor"]))
        stations.loc[lcc.index, "target_q"] = -drawn.abs()
    stations["max_p"] = stations["hvdc_line_id"].map(lines["max_p"])
    _add_sources(draft, stations.assign(min_p=-stations["max_p"]), solution)
    draft.add(
        "dclines",
        lines.index,
        name=lines["name"],
        from_bus=first.map(stations["bus_breaker_bus_id"]),
        to_bus=second.map(stations["bus_breaker_bus_id"]),
        in_service=lines["connected1"] & lines["connected2"],
    )
    draft.notes.append(f"HVDC converters ({len(stations):,}) are generators at a fixed power.")


def _add_sources(draft: Draft, table: pd.DataFrame, solution: Solution) -> None:
    """Anything that injects power or holds a voltage, at its solved state where there is one."""
    optional = ["target_p", "target_q", "target_v", "voltage_regulator_on", "rated_s"]
    optional += ["min_p", "max_p", "min_q", "max_q", "min_q_at_target_p", "max_q_at_target_p"]
    given = table.reindex(columns=optional).astype(float)
    given = given.where(given.abs() < 1e300, np.sign(given) * np.inf)
    buses, solved = table["bus_breaker_bus_id"], table["bus_id"].isin(solution.solved)
    watched = table.get("regulated_bus_breaker_bus_id", buses)
    target = given["target_v"] / draft.at_buses("kv", watched)
    present = pd.Series(draft.at_buses("vm", buses), table.index, dtype=float)
    holds = (given["voltage_regulator_on"] > 0) & table["connected"]
    vg = present.where(solved | (watched != buses) | ~holds).fillna(target.where(holds))
    vg = vg.where(solved | holds, buses.map(vg[holds].groupby(buses).first())).fillna(present)
    excess = solution.slacks.reindex(table.index, fill_value=0.0)
    draft.add(
        "generators",
        table.index,
        name=table["name"].where(table["name"] != ""),
        bus=buses,
        pg=(0.0 - table["p"]).where(solved).fillna(given["target_p"]) + excess,
        qg=(0.0 - table["q"]).where(solved).fillna(given["target_q"]),
        vg=vg,
        mbase=given["rated_s"],
        pmin=given["min_p"],
        pmax=given["max_p"],
        qmin=given["min_q"].fillna(given["min_q_at_target_p"]),
        qmax=given["max_q"].fillna(given["max_q_at_target_p"]),
        in_service=table["connected"],
    )
    draft.set_type(buses[holds], PV)
