"""What a user should know about a new run."""

from collections.abc import Iterator

import numpy as np

from gridgraph.columns import PQ, PV, SLACK
from gridgraph.numeric.dispatch.units import supplied_buses
from gridgraph.numeric.equivalents.equivalent import Equivalent
from gridgraph.numeric.flow.admittance import ac_breakers
from gridgraph.numeric.flow.network import BREAKER_REACTANCE
from gridgraph.numeric.flow.powerflow import roles
from gridgraph.reduction.draft import Draft
from gridgraph.reduction.plan import Plan
from gridgraph.vocabulary import listed

RESONANCE = "resonance"
_FATE_OF_GENERATORS = {
    "ward": "Generators now fixed injections, with no voltage control or cost",
    "fitted": "Hidden generators, whose output and voltage support stay but not their cost",
    "xward": "Hidden generators, whose output and voltage support stay but not their cost",
    "rei": "Hidden generators, which are pooled and lose their cost",
}


def notes_on(draft: Draft, plan: Plan, equivalent: Equivalent) -> Iterator[str]:
    yield from _on_buses(draft, plan, equivalent)
    if equivalent.merged.any():
        yield _on_triangles(equivalent)
    if equivalent.dc_only:
        yield from _on_small_model(equivalent)
    elif equivalent.network.grid.electrical:
        yield from _on_base_case(equivalent)
        yield from _on_method(draft, plan, equivalent)
        yield from _on_generators(plan, equivalent)
        yield from _on_circuits(equivalent)
    yield from equivalent.table_notes


def _on_buses(draft: Draft, plan: Plan, equivalent: Equivalent) -> Iterator[str]:
    ids, dropped = equivalent.network.ids, draft.dropped
    if lost := [row for row in plan.requested if dropped[row]]:
        yield f"Dropped in spite of --keep: bus {listed(ids[lost])}."
    if lost := [row for row in plan.study if dropped[row]]:
        yield f"In the study area, but dropped by --degree-zero: bus {listed(ids[lost])}."
    if resonant := [row for row, reason in draft.reasons.items() if reason == RESONANCE]:
        yield f"Kept, as a piece in resonance has no equivalent: bus {listed(ids[resonant])}."
    if dropped.any():
        yield f"Dropped as out of service or by degree zero: bus {listed(ids[dropped])}."
    options = plan.options
    by_area = [spec for spec in options.keep if spec.strip().lower().startswith(("area", "zone"))]
    if plan.requested and by_area and not options.frees_generators and not options.meshes:
        yield (
            f"--keep {by_area[0]} leaves most other buses too. To keep that area untouched and "
            f"hide all the rest, use --study {by_area[0]}."
        )
    if plan.study and not equivalent.exact.pieces.hidden.any():
        yield "The study area and its buffer cover the whole grid, so nothing is hidden."
    if (
        draft.sizes[-1]["edges"] == 0 < draft.sizes[0]["edges"]
        and options.buses is None
        and not options.dc_only
    ):
        yield "No edge is left, as with any radial grid. Use --keep to hold on to buses."


def _on_triangles(equivalent: Equivalent) -> str:
    form = (
        "voltage-ratio form, exact at the base case only" if equivalent.by_ratio else "linear sum"
    )
    used = f" Aggregation: the {form}." if equivalent.network.grid.electrical else ""
    return f"The triangle stage is approximate.{used}"


def _on_small_model(equivalent: Equivalent) -> Iterator[str]:
    network = equivalent.network
    if (stranded := equivalent.exact.dropped[network.generator_bus]).any():
        yield (
            "At a dropped bus, so exported out of service at the first bus: "
            f"generator {listed(network.grid.generators['id'][stranded])}."
        )
    if (dark := ~supplied_buses(network) & (network.load != 0)).any():
        yield (
            "In an island with no generator, so its load is left out of the dispatch: "
            f"bus {listed(network.ids[dark])}."
        )


def _on_base_case(equivalent: Equivalent) -> Iterator[str]:
    network = equivalent.network
    if equivalent.base.voltages is None:
        yield (
            f"The AC base case does not solve: {equivalent.base.failure}. The admittances and the "
            "DC equivalent hold all the same; the AC equivalent's loads are shared out as in DC."
        )
        return
    role = roles(network)
    if (spare := role.slack & (network.bus("type") != SLACK)).any():
        yield f"Taken as slack in an island that has none: bus {listed(network.ids[spare])}."
    if (dark := network.energised & ~role.supplied).any():
        yield (
            "In an island with no slack or PV generator, so left out of the AC base case: "
            f"bus {listed(network.ids[dark])}."
        )


def _on_method(draft: Draft, plan: Plan, equivalent: Equivalent) -> Iterator[str]:
    network, options = equivalent.network, plan.options
    if options.reactive_limits:
        as_loaded = plan.prefetch.tables().buses["type"].to_numpy()
        if (limited := (as_loaded == PV) & (network.bus("type") == PQ)).any():
            yield f"At a reactive limit, and so made PQ: bus {listed(network.ids[limited])}."
    if equivalent.method:
        yield (
            f"The AC equivalent ({options.chosen_method}) is exact at the base case and "
            "approximate elsewhere. For other loads use `map`, and do not scale its own."
        )
    kept_type = equivalent.case("ac").buses["type"].to_numpy()[: len(draft.active)]
    if (made_pv := kept_type != network.bus("type")[equivalent.kept]).any():
        yield (
            "With no room for a source's own bus, these hold their voltage themselves, which is "
            f"less accurate: bus {listed(network.ids[equivalent.kept][made_pv])}."
        )
    pieces = equivalent.exact.pieces
    in_region = pieces.circuits & (
        pieces.in_region[network.first] | pieces.in_region[network.second]
    )
    if rated := int(np.sum(in_region & (network.branch("rate_a") > 0))):
        yield (
            f"The ratings of the circuits hidden in regions ({rated:,}) are not carried. "
            "`recover` gives their flows from a solution."
        )


def _on_generators(plan: Plan, equivalent: Equivalent) -> Iterator[str]:
    network = equivalent.network
    hidden = ~equivalent.kept[network.generator_bus]
    if absorbed := int(np.sum(hidden & network.running)):
        yield f"{_FATE_OF_GENERATORS[plan.options.chosen_method]}: {absorbed:,}."
    if (idle := hidden & ~network.running).any():
        buses = network.ids[network.generator_bus[idle]].unique()
        yield (
            f"Generators out of service at hidden buses are not exported ({idle.sum():,}). Use "
            f"--keep for any that you need: bus {listed(buses)}."
        )


def _on_circuits(equivalent: Equivalent) -> Iterator[str]:
    network = equivalent.network
    circuits = network.grid.branches["id"]
    if (breakers := network.closed & ac_breakers(network)).any():
        yield (
            f"Zero impedance is taken as x = {BREAKER_REACTANCE:g} pu: "
            f"circuit {listed(circuits[breakers])}."
        )
    if len(network.grid.dclines):
        yield "DC lines are kept but, as in MATPOWER by default, carry no power of their own."
    if len(overloaded := equivalent.exact.limits.overloaded):
        yield (
            "Hidden and past its limit in DC, whatever the remaining generators do: "
            f"circuit {listed(circuits.iloc[overloaded])}."
        )
