"""A pandapower net as a Grid. pandapower itself works out the per-unit branch models.

The net is solved by `runpp` with its `user_pf_options`, and without its controllers. If it has no
slack, its largest `gen` is one. Buses that no slack feeds are out of service, as in pandapower. An
empty value takes its default with a note, but an empty impedance or power in service is refused.
"""

import copy
import json
from typing import Any

import numpy as np
import pandas as pd

from gridgraph import limits
from gridgraph.columns import ISOLATED, PQ
from gridgraph.errors import InputError, LimitError
from gridgraph.extras import require
from gridgraph.formats.options import ReadOptions
from gridgraph.formats.utility.draft import Draft, base_for, pi_shunts, series_impedance
from gridgraph.formats.utility.failures import silenced
from gridgraph.formats.utility.pandapower.equivalents import with_labels
from gridgraph.formats.utility.pandapower.injections import add_injections, column, ids_of
from gridgraph.formats.utility.pandapower.mending import mend_values, replace_zero_reactances
from gridgraph.formats.utility.pandapower.totals import statement_of
from gridgraph.grid import Grid

# Those of a net's user_pf_options that change its model. The rest choose a solver.
POWER_FLOW_OPTIONS = {
    *("trafo_model", "trafo3w_losses", "switch_rx_ratio", "calculate_voltage_angles"),
    *("enforce_q_lims", "distributed_slack", "voltage_depend_loads", "consider_line_temperature"),
    *("enforce_p_lims", "delta_q", "neglect_open_switch_branches", "init"),
    *("tdpf", "tdpf_delay_s", "tdpf_update_r_theta"),
}
_UNSUPPORTED = ["tcsc", "ssc", "vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc", "bi_vsc"]
_UNSUPPORTED += ["line_dc", "load_dc", "source_dc", "bus_dc"]
_USUAL_TOLERANCE = 1e-8  # runpp's
_HIGHEST_INDEX = 50 * limits.MAX_BUSES  # pandapower allocates arrays as long as an index is high


def from_pandapower(original: Any, source: str, options: ReadOptions) -> Grid:
    net = copy.deepcopy(original)
    _check(net, source)
    draft = Draft(source, max(float(net.sn_mva), base_for(net.load["p_mw"])))
    draft.extras["frequency"] = float(net.f_hz)
    mend_values(draft, net)
    _remove_unsupported(draft, net)
    draft.check_unsupported(options.allow_unsupported)
    _ensure_slack(draft, net)
    replace_zero_reactances(net, draft.base_mva)
    draft.solved = solved = _solve(draft, net)
    live_buses = _live_buses(draft, net)
    draft.stated = statement_of(net, live_buses, solved)
    _add_buses(draft, net, live_buses, solved)
    _add_branches(draft, net, solved)
    add_injections(draft, net, solved)
    return with_labels(draft.finish(options), net)


def _check(net: Any, source: str) -> None:
    if net.bus.empty:
        raise InputError(f"{source}: there are no buses.")
    for name, table in net.items():
        if not isinstance(table, pd.DataFrame) or "in_service" not in table or table.empty:
            continue
        if pd.api.types.is_integer_dtype(table.index) and table.index.max() > _HIGHEST_INDEX:
            raise LimitError(f"{source}: {name} has an index above {_HIGHEST_INDEX:,}.")
        for end in table.columns.intersection(
            ["bus", "from_bus", "to_bus", "hv_bus", "mv_bus", "lv_bus"]
        ):
            if len(lost := table[end][~table[end].isin(net.bus.index)]):
                raise InputError(
                    f"{source}, {name} {lost.index[0]}: there is no bus {lost.iloc[0]}."
                )


def _remove_unsupported(draft: Draft, net: Any) -> None:
    for kind in (kind for kind in _UNSUPPORTED if kind in net):
        draft.unsupported[kind] += int(net[kind]["in_service"].sum())
        net[kind] = net[kind].iloc[:0]
    forward, back = (
        net.impedance[[f"r{way}_pu", f"x{way}_pu"]].to_numpy(float) for way in ("ft", "tf")
    )
    lopsided = (
        ~np.isclose(forward, back, rtol=1e-9, atol=0).all(axis=1) & net.impedance["in_service"]
    )
    draft.unsupported["impedance that differs by direction"] += int(lopsided.sum())
    net.impedance.loc[lopsided, "in_service"] = False
    if len(net.controller):
        draft.notes.append(
            f"Controllers ({len(net.controller):,}) were not run, as in plain runpp."
        )
        net.controller = net.controller.iloc[:0]


def _ensure_slack(draft: Draft, net: Any) -> None:
    def running(table: pd.DataFrame) -> pd.DataFrame:
        return table[table["in_service"] & table["bus"].map(net.bus["in_service"]).astype(bool)]

    units = running(net.gen)
    if len(running(net.ext_grid)) or units["slack"].any():
        return
    if units.empty:
        raise InputError(
            f"{draft.source} has no ext_grid or gen in service, so pandapower takes every bus as "
            "unsupplied. Add one."
        )
    largest = units["p_mw"].idxmax()
    net.gen.loc[largest, "slack"] = True
    draft.notes.append(f"The net has no slack, so its largest generator, gen:{largest}, is one.")


def _solve(draft: Draft, net: Any) -> bool:
    """Run the power flow, which also leaves its per-unit tables in net._ppc."""
    pandapower = require("pandapower", "pandapower")
    saved = net.get("user_pf_options", {})
    net["user_pf_options"] = {name: saved[name] for name in POWER_FLOW_OPTIONS & {*saved}}
    before = {kind: net[kind].copy() for kind in ("gen", "res_bus")}

    def converges(**settings: Any) -> bool:
        try:
            with silenced("pandapower"):
                pandapower.runpp(
                    net, numba=False, lightsim2grid=False, max_iteration=30, **settings
                )
        except pandapower.LoadflowNotConverged:
            net.update({kind: table.copy() for kind, table in before.items()})
            return False
        return True

    if converges():
        return True
    tolerance = max(_USUAL_TOLERANCE, _rounding_error(net))
    starts = ["auto"] if tolerance > _USUAL_TOLERANCE else []
    starts += ["results", "flat"] if len(net.res_bus) == len(net.bus) else ["flat"]
    if any(converges(init=start, tolerance_mva=tolerance) for start in starts):
        return True
    draft.notes.append("pandapower found no solution, so its set points are taken as they are.")
    return False


def _rounding_error(net: Any) -> float:
    """The mismatch, in pu, that rounding alone leaves beside the stiffest branch."""
    index = require("pandapower.pypower.idx_brch", "pandapower")
    branches = net._ppc["branch"].real
    impedances = np.hypot(branches[:, index.BR_R], branches[:, index.BR_X])
    return 4e-15 / impedances[branches[:, index.BR_STATUS] > 0].min(initial=np.inf)


def _live_buses(draft: Draft, net: Any) -> pd.Index:
    """The buses that a slack feeds. pandapower solves no others."""
    state = net._ppc["bus"][net._pd2ppc_lookups["bus"][net.bus.index]]
    is_fed = state[:, 1] != ISOLATED
    unfed = net.bus.index[net.bus["in_service"] & ~is_fed]
    in_use = [net[kind]["bus"][net[kind]["in_service"]] for kind in ("load", "gen", "sgen")]
    if len(idle := unfed.intersection(np.concatenate(in_use))):
        draft.notes.append(
            f"Buses with load or generation that no slack feeds ({len(idle):,}, such as "
            f"{idle[0]}) are out of service, as in pandapower."
        )
    return net.bus.index[net.bus["in_service"] & is_fed]


def _add_buses(draft: Draft, net: Any, live_buses: pd.Index, solved: bool) -> None:
    places = np.array([_point(geo) for geo in column(net.bus, "geo")])
    results = net.res_bus.reindex(net.bus.index if solved else [np.nan] * len(net.bus))
    draft.add(
        "buses",
        net.bus.index.astype(str),
        name=net.bus["name"],
        kv=net.bus["vn_kv"],
        type=np.where(net.bus.index.isin(live_buses), PQ, ISOLATED),
        vm=results["vm_pu"].astype(float),
        va=results["va_degree"].astype(float),
        vmax=column(net.bus, "max_vm_pu"),
        vmin=column(net.bus, "min_vm_pu"),
        area=column(net.bus, "area"),
        zone=column(net.bus, "zone"),
        x=places[:, 0],
        y=places[:, 1],
    )


def _point(geo: Any) -> tuple[float, float]:
    try:
        x, y, *_ = (json.loads(geo) if isinstance(geo, str) else geo)["coordinates"]
        return float(x), float(y)
    except (ValueError, TypeError, KeyError):
        return np.nan, np.nan


def _add_branches(draft: Draft, net: Any, solved: bool) -> None:
    lookups = net._pd2ppc_lookups
    line, trafo, triple = net.line, net.trafo, net.trafo3w
    has_impedance = np.asarray(net._impedance_bb_switches, dtype=bool)
    with_impedance = net.switch[has_impedance]
    kv = net.bus["vn_kv"]
    current = line["max_i_ka"] * line["df"] * line["parallel"] * line["from_bus"].map(kv)
    # For each kind, the blocks of its rows in the ppc: table, id suffix, ends and rating.
    blocks: dict[str, list[tuple]] = {
        "line": [(line, "", "from_bus", "to_bus", np.sqrt(3) * current)],
        "trafo": [
            (trafo, "", "hv_bus", "lv_bus", trafo["sn_mva"] * trafo["df"] * trafo["parallel"])
        ],
        "trafo3w": [
            (triple, ":hv", "hv_bus", None, triple["sn_hv_mva"]),
            (triple, ":mv", None, "mv_bus", triple["sn_mv_mva"]),
            (triple, ":lv", None, "lv_bus", triple["sn_lv_mva"]),
        ],
        "impedance": [(net.impedance, "", "from_bus", "to_bus", 0.0)],
        "xward": [(net.xward, "", "bus", None, 0.0)],
        "switch": [(with_impedance, "", "bus", "element", 0.0)],
    }
    for kind, (start, _) in lookups["branch"].items():
        for number, (table, suffix, first, second, rating) in enumerate(blocks[kind]):
            rows = net._ppc["branch"][start + number * len(table) :][: len(table)].real
            names = ids_of(kind, table) + suffix
            inner = ids_of(kind, table) + (":star" if kind == "trafo3w" else ":inner")
            ends = {}
            for side, (end, own) in enumerate((("from_bus", first), ("to_bus", second))):
                at = rows[:, side].astype(int)
                if own is None:
                    ends[end], new = inner, np.full(len(table), number == 0)
                else:  # pandapower gives the end behind an open switch a bus of its own
                    new = at != lookups["bus"][table[own].to_numpy(int)]
                    ends[end] = np.where(
                        new, names + f":open{side + 1}", table[own].astype(int).astype(str)
                    )
                _add_hidden_buses(
                    draft, np.asarray(ends[end])[new], net._ppc["bus"][at[new]], solved
                )
            model = _model(rows, draft.base_mva / net.sn_mva, kind.startswith("trafo"))
            if suffix == ":hv":
                _add_star_losses(model, net._ppc["bus"][rows[:, 1].astype(int)], draft.base_mva)
            draft.add("branches", names, name=table["name"], rate_a=rating, **ends, **model)

    ideal = net.switch[(net.switch["et"] == "b") & ~has_impedance]
    draft.add(
        "branches",
        ids_of("switch", ideal),
        name=ideal["name"],
        from_bus=ideal["bus"].astype(str),
        to_bus=ideal["element"].astype(str),
        x=0.0,
        in_service=ideal["closed"],
    )


def _add_hidden_buses(draft: Draft, ids: np.ndarray, rows: np.ndarray, solved: bool) -> None:
    index = require("pandapower.pypower.idx_bus", "pandapower")
    state = {"vm": rows[:, index.VM], "va": rows[:, index.VA]} if solved else {}
    kind = np.where(rows[:, index.BUS_TYPE] == ISOLATED, ISOLATED, PQ)
    draft.add("buses", ids, kv=rows[:, index.BASE_KV], type=kind, **state)
    if solved and len(ids):
        phasors = pd.Series(state["vm"] * np.exp(1j * np.radians(state["va"])), ids)
        draft.stated.voltages = pd.concat([draft.stated.voltages, phasors[kind != ISOLATED]])


def _add_star_losses(leg: dict[str, Any], stars: np.ndarray, base_mva: float) -> None:
    """With trafo3w_losses="star", the no-load losses are a shunt where the legs meet."""
    index = require("pandapower.pypower.idx_bus", "pandapower")
    leg["g_to"] = leg["g_to"] + stars[:, index.GS] / base_mva
    leg["b_to"] = leg["b_to"] + stars[:, index.BS] / base_mva


def _model(rows: np.ndarray, scale: float, transformer: bool) -> dict[str, Any]:
    index = require("pandapower.pypower.idx_brch", "pandapower")
    first = (rows[:, index.BR_G] + 1j * rows[:, index.BR_B]) / 2 / scale
    second = first + (rows[:, index.BR_G_ASYM] + 1j * rows[:, index.BR_B_ASYM]) / 2 / scale
    tap = rows[:, index.TAP] if transformer else 0.0
    return {
        **series_impedance(rows[:, index.BR_R] * scale, rows[:, index.BR_X] * scale),
        "tap": tap,
        "shift": rows[:, index.SHIFT],
        "in_service": rows[:, index.BR_STATUS] > 0,
        **pi_shunts(first, second, tap),
    }
