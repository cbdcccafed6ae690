"""All that a report shows of a run, as plain data."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gridgraph.columns import PQ
from gridgraph.limits import MAX_MISMATCH_MW
from gridgraph.numeric.equivalents.equivalent import Equivalent
from gridgraph.numeric.equivalents.pieces import Pieces
from gridgraph.numeric.flow.network import Network
from gridgraph.numeric.triangles import statistics
from gridgraph.studies.verdict import fails_own_check
from gridgraph.vocabulary import Stage


class RunTables(NamedTuple):
    """What the methods of the same names give."""

    bus_map: pd.DataFrame
    asset_map: pd.DataFrame
    nodes: pd.DataFrame
    edges: pd.DataFrame
    regions: pd.DataFrame


def findings(
    equivalent: Equivalent, info: dict[str, Any], run: RunTables, result: Callable[[str], Any]
) -> dict[str, Any]:
    """`result` gives what an earlier study of that name found, or None."""
    stages = [stage["stage"] for stage in info["stages"]]
    pieces = _pieces_by_stage(equivalent, run.bus_map)
    degrees = {stage: statistics.degree_histogram(pieces[stage]) for stage in stages[:-1]}
    # A study area keeps its buses that are out of service, and they have no neighbours.
    switched_off = run.bus_map["stage"].isna().to_numpy() & ~equivalent.network.energised
    for histogram in degrees.values():
        histogram[:1] += switched_off.sum()
    # The last network is read from the graph, as a method may add nodes and leave out edges.
    degrees[stages[-1]] = _degree_histogram(run.nodes, run.edges)
    assets = run.asset_map.fillna({"asset_kind": ""}).groupby("asset_kind")["kind"]
    return {
        "info": info,
        "accuracy": _accuracy(equivalent, info),
        "networks": _networks(degrees),
        "groups": {
            name: statistics.describe(sizes) | {"sizes": statistics.pairs(sizes)}
            for name, sizes in _group_histograms(equivalent, stages, pieces).items()
        },
        "regions": _regions(equivalent.network, run),
        "generators": _counts(run.bus_map["kind"].iloc[equivalent.network.generator_bus]),
        "assets": {kind: _counts(places) for kind, places in assets},
        "ensemble": info["ensemble"] and info["ensemble"] | {"sizes": result("ensemble_sizes")},
        **{name: result(name) for name in ("budget", "sweep", "validation", "validation_plots")},
    }


def _accuracy(equivalent: Equivalent, info: dict[str, Any]) -> dict[str, Any]:
    """Why the run is not exact, if it is not."""
    merges_triangles = bool(equivalent.merged.any())
    # The paper's linear sum makes no claim to balance.
    should_balance = equivalent.by_ratio or not merges_triangles
    return {
        "dc_only": equivalent.dc_only,
        "merges_triangles": merges_triangles,
        "base_case_only": equivalent.method is not None,
        "unbalanced": fails_own_check(info),
        "tolerance_mw": MAX_MISMATCH_MW if should_balance else None,
    }


def _degree_histogram(nodes: pd.DataFrame, edges: pd.DataFrame) -> np.ndarray:
    ends = pd.Index(nodes["id"]).get_indexer([*edges["from_bus"], *edges["to_bus"]])
    return np.bincount(np.bincount(ends, minlength=len(nodes)))


def _group_histograms(
    equivalent: Equivalent, stages: list[str], pieces: dict[str, Pieces]
) -> dict[str, np.ndarray]:
    if Stage.OUTSIDE in stages:
        outside = equivalent.exact.pieces
        return {
            "trees": statistics.tree_histogram(outside),
            "meta_edges": statistics.meta_edge_histogram(outside),
        }
    groups = {"trees": statistics.tree_histogram(pieces[Stage.TREES])}
    if Stage.CHAINS in stages:
        groups["generalized_trees"] = statistics.tree_histogram(pieces[Stage.CHAINS])
        groups["meta_edges"] = statistics.meta_edge_histogram(pieces[Stage.CHAINS])
    if Stage.TRIANGLES in stages:
        merged = np.unique(equivalent.root[equivalent.merged], return_counts=True)[1]
        groups["triangles"] = np.bincount(merged + 1)
    return groups


def _regions(network: Network, run: RunTables) -> list[dict[str, Any]]:
    """The largest first. Generators are counted in or out of service, and their MW in service."""
    if run.regions.empty:
        return []
    buses, generators = network.grid.buses, network.grid.generators
    region_of_bus = run.bus_map["region"].to_numpy(object)
    region_of_generator = region_of_bus[network.generator_bus]
    totals = {}
    if len(generators):
        totals["generators"] = generators.groupby(region_of_generator).size()
    if network.grid.electrical:
        totals["load_mw"] = buses["pd"].groupby(region_of_bus).sum()
        running_mw = generators["pg"].where(network.running, 0)
        totals["generation_mw"] = running_mw.groupby(region_of_generator).sum()
    regions = run.regions.set_index("id").rename_axis("region")
    regions = regions.assign(borders=regions["borders"].map(len))
    for name, total in totals.items():
        regions[name] = total.reindex(regions.index, fill_value=0)
    return regions.reset_index().to_dict("records")


def _counts(kinds: pd.Series) -> dict[str, int]:
    return kinds.value_counts().to_dict()


def _pieces_by_stage(equivalent: Equivalent, bus_map: pd.DataFrame) -> dict[str, Pieces]:
    network, stage = equivalent.network, bus_map["stage"].to_numpy(object)
    # The run's model has switched off what degree zero dropped, which the full grid still holds.
    dropped = (stage == Stage.DROPPED) & (bus_map["reason"] != "out of service").to_numpy()
    buses = network.grid.buses.assign(type=np.where(dropped, PQ, network.grid.buses["type"]))
    nothing = np.zeros(network.size, bool)
    return {
        Stage.FULL: Pieces(Network(replace(network.grid, buses=buses)), nothing),
        Stage.DROPPED: Pieces(network, nothing),
        Stage.TREES: Pieces(network, stage == Stage.TREES),
        Stage.CHAINS: Pieces(network, (stage == Stage.TREES) | (stage == Stage.CHAINS)),
    }


def _networks(degrees: dict[str, np.ndarray]) -> list[dict[str, Any]]:
    def distance(one: np.ndarray, other: np.ndarray) -> float | None:
        return None if one is other else statistics.wasserstein(one, other)

    previous = [degrees[Stage.FULL], *degrees.values()]
    return [
        {"stage": stage, **statistics.network_size(histogram)}
        | {"degree": statistics.describe(histogram), "degrees": statistics.pairs(histogram)}
        | {"distance_to_full": distance(histogram, degrees[Stage.FULL])}
        | {"distance_to_previous": distance(histogram, before)}
        for (stage, histogram), before in zip(degrees.items(), previous, strict=False)
    ]
