"""The outages that a run is made for, and the outside buses that they need."""

from typing import Any, NamedTuple

import numpy as np

from gridgraph.equipment import flow_in_words
from gridgraph.errors import InputError
from gridgraph.formats.outages import as_rows, read_outages
from gridgraph.grid import Grid
from gridgraph.numeric.equivalents.elimination import Elimination
from gridgraph.numeric.equivalents.equivalent import Equivalent
from gridgraph.numeric.flow.base_case import BaseCase
from gridgraph.numeric.flow.network import Network
from gridgraph.numeric.flow.powerflow import roles
from gridgraph.numeric.outages import scope
from gridgraph.numeric.outages.budget import within_budget
from gridgraph.numeric.outages.findings import Findings
from gridgraph.numeric.outages.outage import Outage
from gridgraph.reduction.physics import forecast, model
from gridgraph.requests.reducing import ReductionOptions
from gridgraph.vocabulary import WITH_TIES, counted, single_outage_word


class Proof(NamedTuple):
    outages: list[Outage]
    study: np.ndarray  # a mask over the buses
    buses: list[int]  # the rows that must stay, for these outages and for what is monitored
    as_stored: Any  # for the run's parameters, which must not depend on a file
    notes: list[str]


class Choice(NamedTuple):
    buses: list[int]
    result: dict[str, Any]
    notes: list[str]


def proof_for(grid: Grid, options: ReductionOptions, study: dict[int, str]) -> Proof:
    network = Network(grid)
    in_study = network.bus_mask(study)
    source = WITH_TIES if options.outages is None else options.outages
    outages, notes = read_outages(source, network, in_study)
    ends = [outage.ends(network) for outage in outages]
    if options.max_loading_error is not None:
        area = scope.area_of(network, in_study, with_ties=True)
        if np.isnan(scope.monitored(network, area, "rate_a").rating).all():
            raise InputError(
                "--max-loading-error is a share of each circuit's rating, and no circuit of the "
                "study area has one (rate_a is 0). Give ratings, or widen --buffer instead."
            )
        ends += [network.first[area.circuits], network.second[area.circuits]]
    buses = np.unique(np.concatenate(ends))
    stored = single_outage_word(source) or as_rows(outages, grid)
    return Proof(outages, in_study, buses[network.energised[buses]].tolist(), stored, notes)


def choose(
    base: BaseCase,
    kept: np.ndarray,
    dropped: np.ndarray,
    proof: Proof,
    options: ReductionOptions,
    most_buses: int | None,
) -> Choice:
    network, limit = base.network, options.max_loading_error
    assert limit is not None

    def reduce(staying: np.ndarray) -> Equivalent:
        exact = Elimination(base, ~staying & ~dropped, dropped)
        return model.equivalent(exact, np.arange(network.size), options, None)

    supplied = network.in_island_of(roles(network).slack & kept)
    held = scope.area_of(network, kept, with_ties=False)
    area = scope.area_of(network, proof.study & supplied, with_ties=True)
    monitored = scope.monitored(network, area, "rate_a")
    outages, others = scope.sort_out(proof.outages, network, held, supplied)
    if not outages:
        raise InputError(
            "--max-loading-error has no outage to go by: each splits the grid, takes out its "
            "slack, or is of equipment that is out of service."
        )
    found = within_budget(
        base,
        reduce,
        kept,
        outages,
        monitored,
        limit,
        reactive_limits=options.reactive_limits,
        most_buses=most_buses,
    )
    if most_buses is not None and found.size > most_buses:
        stay = int(kept.sum())
        raise forecast.too_small(most_buses, {"kept": stay, "sources": found.size - stay})
    findings = Findings(network, monitored)
    summary = findings.summary(found.tally, "ac")
    if summary["loading"]["max"] is None and (found.met or summary["compared"]):
        raise InputError(
            "--max-loading-error has no flow to go by: under each outage, either the full grid "
            "does not solve or no rated circuit of the study area is left in service."
        )
    result = {
        "limits": {"loading": limit},
        "met": found.met,
        "error": {name: summary[name]["max"] for name in ("loading", "flow", "voltage")},
        "kept": network.ids[found.extra].tolist(),
        "outages": {"count": len(proof.outages)} | summary | findings.left_out(others),
    }
    result["verdict"] = _verdict(result, most_buses)
    notes = [*proof.notes, result["verdict"], *findings.notes(result["outages"])]
    return Choice(found.extra, result, notes)


def _verdict(result: dict[str, Any], most_buses: int | None) -> str:
    outages, limit = result["outages"], f"{result['limits']['loading']:g}% of rating"
    found = "no outage solves in both cases"
    if outages["compared"]:
        worst = flow_in_words(outages["loading"]["worst"][0])
        found = f"over {counted(outages['compared'], 'outage')} the worst error is {worst}"
    if result["met"]:
        further = counted(len(result["kept"]), "further outside bus", "further outside buses")
        return f"Within the budget of {limit}, with {further} kept: {found}."
    if failing := sum(each["case"] == "reduced" for each in outages["unsolved"]):
        found += f", and the equivalent does not solve under {counted(failing, 'outage')}"
    advice = " Allow more --buses." if most_buses else ""
    return f"The error budget of {limit} is missed: {found}.{advice}"
