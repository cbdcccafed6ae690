"""A PyPSA network as a Grid, at the set points of its first snapshot.

`p_set` and `q_set` are read as they are, and PyPSA's `pf` only checks the result. An inactive
component is out of service, although `pf` counts inactive shunts and links. A bus's `country` is
its area, unless it has one.
"""

from typing import Any

import numpy as np
import pandas as pd

from gridgraph import limits
from gridgraph.columns import BUSES, PQ, PV, SLACK
from gridgraph.errors import InputError
from gridgraph.formats.equivalent_parts import MARK
from gridgraph.formats.options import ReadOptions
from gridgraph.formats.utility.draft import Draft, base_for, pi_shunts, series_impedance
from gridgraph.formats.utility.exporting import frequency_of
from gridgraph.formats.utility.failures import silenced
from gridgraph.formats.utility.pypsa import keeping, snapshot
from gridgraph.formats.utility.pypsa.equivalents import with_labels
from gridgraph.formats.utility.pypsa.links import add_links, power_limits
from gridgraph.formats.utility.pypsa.snapshot import AT_BUSES, BRANCHES, SOURCES, Tables
from gridgraph.formats.utility.pypsa.totals import statement_of
from gridgraph.grid import Grid

_AC_CARRIERS = ("", "ac", "electricity")


def from_pypsa(
    original: Any, source: str, options: ReadOptions, snapshots: int | None = None
) -> Grid:
    """`snapshots` is given where the source has that many, and only the first has been read."""
    if original.has_scenarios:
        raise InputError(f"{source} is stochastic. Take one scenario with get_scenario().")
    if original.buses.empty:
        raise InputError(f"{source}: there are no buses.")
    tables = snapshot.first_snapshot(original, source)
    draft = Draft(source, base_for(tables["loads"]["p_set"]))
    if (count := snapshots or len(original.snapshots)) > 1:
        draft.notes.append(f"Set points are those of the first of {count:,} snapshots.")
    is_whole = snapshots is None and not keeping.too_large(_cells_in_series(original))
    if not is_whole:
        draft.notes.append(
            f"Its series take more than {limits.MAX_FILE_BYTES:,} bytes, so they are not kept, "
            "and no export has them. Take fewer snapshots in PyPSA."
        )
    dc_buses = _keep_ac(draft, tables)
    if is_whole and +draft.unsupported and (options.for_dispatch or options.allow_unsupported):
        draft.check_unsupported(allow=True)
        draft.notes[-1] += " An export to PyPSA with the series gives it back."
    draft.check_unsupported(options.allow_unsupported)
    if tables["buses"].empty:
        raise InputError(f"{source}: there are no AC buses.")
    snapshot.open_unbuilt(draft, tables)
    _add_buses(draft, tables["buses"])
    _add_groupings(draft, tables["buses"], original.components["buses"].defaults.index)
    _add_frequency(draft, original.meta, tables)
    with silenced("pypsa"):
        tables = snapshot.add_per_unit_values(type(original), tables, draft.base_mva)
        _add_branches(draft, tables["lines"], tables["transformers"])
        islands = int((draft.islands().value_counts() > 1).sum())
        draft.stated = statement_of(type(original), tables, draft.base_mva, islands)
    set_points = tables["generators"].query("active")["p_set"]
    if len(set_points) > 1 and not set_points.any() and not options.for_dispatch:
        draft.notes.append(
            "No generator has a p_set, so the slack supplies all load. "
            "n.optimize.fix_optimal_dispatch() turns an optimised dispatch into set points."
        )
    _add_generators(draft, tables)
    add_links(draft, tables["links"], tables["buses"], dc_buses)
    loads, shunts = (tables[kind].query("active") for kind in ("loads", "shunt_impedances"))
    draft.accumulate(
        loads["bus"], pd=-loads["sign"] * loads["p_set"], qd=-loads["sign"] * loads["q_set"]
    )
    draft.accumulate(shunts["bus"], gs=shunts["g_pu"], bs=shunts["b_pu"])
    grid = with_labels(draft.finish(options), tables)
    if not is_whole:
        return keeping.without_origins(grid)
    return keeping.with_original(grid, original, source)


def _cells_in_series(network: Any) -> int:
    components = (network.components[kind] for kind in keeping.ALL_KINDS if hasattr(network, kind))
    return sum(
        series.size
        for component in components
        for name, series in component.dynamic.items()
        if not keeping.is_result(component.defaults, name)
    )


def _add_buses(draft: Draft, buses: pd.DataFrame) -> None:
    if len(bad := buses["v_nom"][~buses["v_nom"].between(0, np.inf, inclusive="neither")]):
        raise InputError(
            f"{draft.source}, buses {bad.index[0]}: v_nom is {bad.iloc[0]}, not a positive number."
        )
    placed = buses["x"].any() or buses["y"].any()
    draft.add(
        "buses",
        buses.index,
        name=_labels(buses),
        kv=buses["v_nom"],
        type=PQ,
        vm=buses["v_mag_pu"].where(buses["v_mag_pu"].between(0, np.inf, inclusive="neither")),
        va=np.degrees(buses["v_ang"].where(np.isfinite(buses["v_ang"]))),
        vmax=buses["v_mag_pu_max"],
        vmin=buses["v_mag_pu_min"],
        **({"area": buses["country"].replace("", None)} if "country" in buses else {}),
        **({"x": buses["x"], "y": buses["y"]} if placed else {}),
    )


def _add_groupings(draft: Draft, buses: pd.DataFrame, attributes: pd.Index) -> None:
    """The user's own columns of text or whole numbers, for `--zones` and `--keep` to go by."""
    taken = [*attributes, *BUSES.keys() - {"area", "zone"}, "label", MARK]
    for name, column in buses.drop(columns=taken, errors="ignore").items():
        is_grouping = pd.api.types.infer_dtype(column) in ("string", "integer")
        if is_grouping and isinstance(name, str) and column.ne("").any():
            draft.tables["buses"][name] = column.mask(column.eq(""), None).to_numpy()


def _add_frequency(draft: Draft, meta: dict[str, Any], tables: Tables) -> None:
    """A network has no frequency. An export keeps it in `meta`, and line types have one."""
    of_types = tables["lines"]["type"].map(tables["line_types"]["f_nom"]).dropna().unique()
    if frequency := frequency_of(meta) or (len(of_types) == 1 and float(of_types[0])):
        draft.extras["frequency"] = frequency


def _labels(table: pd.DataFrame) -> pd.Series:
    return table.reindex(columns=["label"])["label"]


def _keep_ac(draft: Draft, tables: Tables) -> pd.Index:
    """Leave only the AC buses and what is on them. Returns the DC buses that only links touch."""
    buses, is_ac = tables["buses"], _is_ac(tables)
    if others := sorted(set(buses["carrier"][is_ac]) - {"AC", ""}):
        draft.notes.append(f"Buses of these carriers are taken as AC: {', '.join(others)}.")
    ends = {kind: tables[kind].filter(regex="^bus[01]?$") for kind in (*BRANCHES, *AT_BUSES)}
    in_use = buses.index.isin(np.concatenate([table.to_numpy().ravel() for table in ends.values()]))
    is_junction = (buses["carrier"].str.casefold() == "dc") & ~in_use
    for carrier, count in buses["carrier"][~is_ac & ~is_junction].value_counts().items():
        draft.unsupported[f"buses of carrier {carrier}"] += count
    if "processes" in tables:
        draft.unsupported["processes"] += int(tables.pop("processes")["active"].sum())
    tables["buses"] = buses[is_ac]
    for kind, table in ends.items():
        tables[kind] = tables[kind][table.isin(list(buses.index[is_ac])).all(axis="columns")].copy()
    return buses.index[is_junction]


def _is_ac(tables: Tables) -> pd.Series:
    """PyPSA's `lpf` takes lines for AC unless their buses say DC, whatever the carrier's name."""
    carriers = tables["buses"]["carrier"].str.casefold()
    ends = [tables[kind][end] for kind in BRANCHES for end in ("bus0", "bus1")]
    wired = set(carriers[pd.concat(ends)]) - {"dc"}
    return carriers.isin([*wired, *_AC_CARRIERS])


def _add_branches(draft: Draft, lines: pd.DataFrame, transformers: pd.DataFrame) -> None:
    base = draft.base_mva  # PyPSA's is 1 MVA
    for table in (lines, transformers):
        tap, behind = np.zeros(len(table)), np.ones(len(table))
        if table is transformers:
            ratio = table["tap_ratio"].replace(0.0, 1.0).to_numpy(float)
            second = (table["tap_side"] == 1).to_numpy()
            tap, behind = np.where(second, 1 / ratio, ratio), np.where(second, ratio**2, 1.0)
        half = (table["g_pu"] + 1j * table["b_pu"]) / behind / base / 2
        rating = table["s_nom"] * table["s_max_pu"]
        draft.add(
            "branches",
            table.index,
            kind="transformers" if table is transformers else "lines",
            component=table.index,
            name=_labels(table),
            from_bus=table["bus0"],
            to_bus=table["bus1"],
            **series_impedance(table["r_pu"] * behind * base, table["x_pu"] * behind * base),
            tap=tap,
            shift=table["phase_shift"] if table is transformers else 0.0,
            rate_a=rating.where(np.isfinite(rating), 0.0),
            in_service=table["active"],
            **pi_shunts(half, half, tap),
        )


def _add_generators(draft: Draft, tables: Tables) -> None:
    held = tables["buses"]["v_mag_pu_set"]
    for kind in SOURCES:
        table = tables[kind]
        # `sign` is also a scale: 0.001 for a unit whose figures are in kW.
        sign = table["sign"]
        scale = sign.replace(0.0, 1.0)
        terms = zip(
            table["marginal_cost_quadratic"] / scale**2, table["marginal_cost"] / scale, strict=True
        )
        draft.add(
            "generators",
            table.index,
            kind=kind,
            component=table.index,
            port="bus",
            name=_labels(table),
            bus=table["bus"],
            pg=sign * table["p_set"],
            qg=sign * table["q_set"],
            vg=table["bus"].map(held),
            in_service=table["active"],
            cost=[f"2 0 0 3 {c2} {c1} 0" if c2 or c1 else None for c2, c1 in terms],
            **({} if kind == "stores" else power_limits(table, sign)),
        )
    units = tables["generators"].query("active")
    draft.set_type(units["bus"][units["control"].isin(["PV", "Slack"])], PV)

    # PyPSA's slack: an island's first generator marked so, its first generator, or its first bus.
    island = draft.islands()
    ranked = pd.concat(
        [units["bus"][units["control"] == "Slack"], units["bus"], held.index.to_series()]
    )
    slacks = ranked[~ranked.map(island).duplicated().to_numpy()]
    fed = slacks.isin(units["bus"])
    wired = slacks.map(island).map(island.value_counts()) > 1
    bare = slacks[~fed & wired]
    draft.add("generators", [f"slack:{bus}" for bus in bare], bus=bare, vg=held[bare], pmin=-np.inf)
    draft.set_type(slacks[fed | wired], SLACK)
    if len(bare):
        draft.notes.append(
            f"Islands without a generator ({len(bare):,}) have a slack bus, as in PyPSA."
        )
