"""The stage that leaves one bus for each zone."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gridgraph import progress
from gridgraph.checks import expanded
from gridgraph.errors import InputError
from gridgraph.formats.zone_map import read_zone_map
from gridgraph.numeric.dispatch import capacities, zoning
from gridgraph.numeric.dispatch.opf import ROUGH, Dispatcher
from gridgraph.numeric.dispatch.small_model import DcElimination
from gridgraph.numeric.dispatch.survey import solve_each
from gridgraph.numeric.dispatch.transfers import Transfers
from gridgraph.numeric.dispatch.units import check_costs, check_ratings, has_costs
from gridgraph.numeric.dispatch.zonal_model import ZonalModel
from gridgraph.numeric.equivalents.kron import SingularPiecesError
from gridgraph.numeric.flow.network import Network, adjacency, sum_at
from gridgraph.reduction.draft import Draft
from gridgraph.reduction.physics.model import dc_elimination, network_less
from gridgraph.reduction.plan import Plan
from gridgraph.reduction.small import snapshots
from gridgraph.requests.reducing import ReductionOptions
from gridgraph.requests.reduction_fields import Stored
from gridgraph.vocabulary import Stage, bus_id, listed

_FORMS = "a column of the buses, such as area, or kmeans:N, or @file"


def merge_zones(draft: Draft, plan: Plan, earlier_centres: Sequence[int] = ()) -> None:
    """An update gives the buses that stood for the zones before, and they do so again."""
    progress.report("Finding the zones")
    network = network_less(plan.prefetch.tables(), draft.dropped)
    check_ratings(network, "--zones")
    transfers = Transfers(network)
    position = zoning.electrical_positions(transfers)
    labels = _labels(network, plan.options, position, draft.notes)
    zone, names = pd.factorize(labels.where(network.energised))
    if (homeless := network.energised & (zone < 0)).any():
        raise InputError(f"--zones leaves bus {listed(network.ids[homeless])} in no zone.")
    zone = _in_one_piece(network, zone, names, plan.options.mend_zones, draft.notes)
    centres = zoning.centres(network, zone, position)
    for bus in earlier_centres:
        if zone[bus] >= 0:
            centres[zone[bus]] = bus
    in_use = _injections_in_use(draft, network, plan.options)
    _collapse(draft, zone, names, centres)

    progress.report("Fitting the ratings")
    exact = draft.elimination = _eliminate(draft, plan)
    centre = np.where(zone < 0, -1, centres[zone])
    choice_of_lines = plan.options.drop_weak, plan.options.ties_only
    design, found = capacities.fit(exact, transfers, centre, in_use, *choice_of_lines)
    in_order = names[np.argsort(centres)].tolist()
    model = draft.small_model = ZonalModel(exact, design, in_order)
    draft.results["zones"] = _summary(found, in_order)
    draft.notes += _notes(model, draft.results["zones"])


def _labels(
    network: Network, options: ReductionOptions, position: np.ndarray, notes: list[str]
) -> pd.Series:
    """Over buses: the name of its zone, or NaN."""
    zones: Any = options.zones
    if isinstance(zones, Stored):
        return zones.content.reindex(network.ids)
    if not isinstance(zones, str | Mapping | pd.Series | pd.DataFrame):
        raise InputError(f"--zones takes {_FORMS}, not {zones!r}.")
    if not isinstance(zones, str) or zones.startswith("@"):
        source = expanded(zones[1:]) if isinstance(zones, str) else zones
        labels, remarks = read_zone_map(source, network.ids)
        notes += remarks
        return labels
    if zones.strip().lower().startswith("kmeans"):
        return _clusters(network, zones, position, options.seed, notes)
    buses = network.grid.buses
    for column in buses:
        if column.lower() == zones.strip().lower():
            return buses[column].dropna().map(bus_id).replace("", None).reindex(buses.index)
    raise InputError(
        f"--zones takes {_FORMS}. The buses have no column {zones!r}, only {', '.join(buses)}."
    )


def _clusters(
    network: Network, spec: str, electrical: np.ndarray, seed: int, notes: list[str]
) -> pd.Series:
    asked = re.fullmatch(r"kmeans\s*:\s*([0-9]{1,9})", spec.strip().lower())
    count = int(asked[1]) if asked else 0
    islands, buses = len(np.unique(network.island[network.energised])), network.energised.sum()
    if not islands <= count <= buses:
        raise InputError(
            f"--zones kmeans:N takes a count from {islands:,}, which is one zone for each island, "
            f"to {buses:,}, unlike {spec!r}."
        )
    on_map = zoning.map_positions(network)
    zone = zoning.kmeans(network, electrical if on_map is None else on_map, count, seed)
    numbers = pd.factorize(zone[network.energised])[0] + 1
    by = (
        "electrical distance, as not every bus has coordinates" if on_map is None else "coordinates"
    )
    notes.append(f"The zones are k-means clusters by {by}.")
    return pd.Series(numbers.astype(str), np.flatnonzero(network.energised)).reindex(
        range(network.size)
    )


def _in_one_piece(
    network: Network, zone: np.ndarray, names: pd.Index, mend: bool, notes: list[str]
) -> np.ndarray:
    piece = zoning.pieces(network, zone)
    settled = zoning.in_main_piece(zone, piece)
    if not (stray := network.energised & ~settled).any():
        return zone
    mended = zoning.absorb_strays(network, zone, piece, settled)
    if mend and not (stray & (mended < 0)).any():
        notes.append(
            "Detached from its own zone, so given to one beside it: "
            f"bus {listed(network.ids[stray])}."
        )
        return mended
    if (apart := stray & (mended < 0)).any():
        stray, advice = apart, "An island needs a zone of its own, or --degree-zero drops it."
    else:
        advice = "--mend-zones gives such pieces to the zones round them."
    broken = zone[stray.argmax()]
    others = names[np.setdiff1d(zone[stray], broken)]
    raise InputError(
        f"The zone {names[broken]!r} is in {len(np.unique(piece[zone == broken])):,} pieces: no "
        f"circuit within it joins bus {listed(network.ids[stray & (zone == broken)])} to the rest. "
        + (f"It is the same with zone {listed(others)}. " if len(others) else "")
        + advice
    )


def _injections_in_use(draft: Draft, network: Network, options: ReductionOptions) -> np.ndarray:
    """Buses by cases, MW: the snapshots' optimal dispatch or, failing that, the case's schedule."""
    if options.snapshots is not None:
        check_costs(network, "--snapshots")
    if has_costs(network):
        chosen = snapshots.choose(network, options, np.random.default_rng([options.seed, 0]))
        chosen.record_on(draft)
        full = Dispatcher(network, chosen.ties, ROUGH)
        # The case's own load need not be feasible here, as nobody asked to dispatch it.
        optional = options.snapshots is None
        wanted = [each._replace(made_up=optional) for each in chosen.snapshots]
        solved = solve_each(full, wanted)
        draft.notes += snapshots.passed_over(chosen, len(solved))
        if solved:
            return np.transpose([full.injection(each.load, found.output) for each, found in solved])
    load, output = (
        network.load.real + network.bus("gs") * network.energised,
        network.generation.real,
    )
    needed, given = (sum_at(network.island, power, network.size) for power in (load, output))
    balancing = np.divide(needed, given, out=np.zeros(network.size), where=given != 0)
    return ((output * balancing[network.island] - load) * (given != 0)[network.island])[:, None]


def _collapse(draft: Draft, zone: np.ndarray, names: pd.Index, centres: np.ndarray) -> None:
    """A zone's buses share one step."""
    zones = []
    members = pd.RangeIndex(len(zone)).groupby(zone)
    for number, (name, centre) in enumerate(zip(names, centres.tolist(), strict=True)):
        others = members[number].drop(centre).to_numpy()
        if len(others):
            draft.record(Stage.ZONES, others[None, :])
        zones.append(
            {"name": name, "centre": int(draft.handles[centre]), "others": draft.handles_of(others)}
        )
    draft.tx.rows("reduce/3_zones", zones=zones)
    draft.measure(Stage.ZONES)


def _eliminate(draft: Draft, plan: Plan) -> DcElimination:
    exact = dc_elimination(plan.prefetch.tables(), draft.stage)
    exact.pieces.check_size()
    try:
        _ = exact.dc_kron
    except SingularPiecesError as singular:
        raise InputError(
            f"The reactances round bus {listed(exact.network.ids[singular.buses])} cancel, so "
            "these zones have no equivalent. Give that bus a zone of its own."
        ) from singular
    return exact


def _summary(found: capacities.Capacities, names: list[str]) -> dict[str, Any]:
    """Errors are in percent of the full grid's transfer capacity."""
    errors = 100 * (found.zonal / found.full - 1)
    summary: dict[str, Any] = {"zones": len(names), "pairs": len(errors), "error": None}
    if len(errors):
        sizes = np.abs(errors)
        summary["error"] = {"median": np.median(sizes), "mean": sizes.mean(), "max": sizes.max()}
    summary["worst"] = [
        {"zones": [names[found.pairs.first[pair]], names[found.pairs.second[pair]]]}
        | {"full_mw": found.full[pair], "zonal_mw": found.zonal[pair], "error": errors[pair]}
        for pair in np.argsort(-np.abs(errors), kind="stable")[:10]
    ]
    return summary


def _notes(model: ZonalModel, summary: dict[str, Any]) -> list[str]:
    notes = [
        "This is a DC model with one bus for each zone, and every export gives that. It knows no "
        "limit within a zone, so run `validate --dispatch`."
    ]
    if (error := summary["error"]) and error["max"] < 0.05:
        notes.append("The fitted ratings give the full grid's transfer capacities between zones.")
    elif error:
        one, other = summary["worst"][0]["zones"]
        notes.append(
            f"The fitted ratings miss the transfer capacities between zones by "
            f"{error['median']:.1f}% in the median, and by {error['max']:.1f}% at worst, "
            f"between {one} and {other}."
        )
    if far := len(model.design.first) - _pairs_that_touch(model):
        notes.append(
            f"Lines between zones that do not touch: {far:,}. They stand for paths through other "
            "zones, and --ties-only leaves them out."
        )
    lines = model.network.grid.dclines["id"]
    if len(inner := lines[~lines.isin(model.case("dc").dclines["id"])]):
        notes.append(f"Left out, as it joins no two zones: DC line {listed(inner)}.")
    return notes


def _pairs_that_touch(model: ZonalModel) -> int:
    network, zone = model.network, model.new_bus
    ends = zone[network.first[network.closed]], zone[network.second[network.closed]]
    return adjacency(*ends, network.size).nnz // 2
