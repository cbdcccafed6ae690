"""All that is settled before a run's transaction opens: the checks, and the buses to keep."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import pandas as pd

from gridgraph import references
from gridgraph.grid import Grid
from gridgraph.reduction import physics, rules
from gridgraph.reduction.prefetch import LastSolved, Prefetch
from gridgraph.reduction.sources import NewSource, Source, StoredSource
from gridgraph.requests.reducing import ReductionOptions
from gridgraph.store.capacity import check_run_capacity
from gridgraph.store.database import Database, Row

if TYPE_CHECKING:
    from gridgraph.reduction.physics.proof import Proof


@dataclass(frozen=True)
class Plan:
    """The dictionaries map the row of a bus that must stay to the reason why."""

    grid: Row
    options: ReductionOptions
    prefetch: Prefetch
    study: dict[int, str] = field(default_factory=dict)
    requested: dict[int, str] = field(default_factory=dict)  # by --keep
    needed: dict[int, str] = field(default_factory=dict)  # as a slack, by a table or an outage
    proof: "Proof | None" = None  # the outages that the run is for


def with_files_read(options: ReductionOptions) -> ReductionOptions:
    keep = rules.read_specs("--keep", options.keep)
    study = options.study and rules.read_specs("--study", options.study)
    return replace(options, keep=keep, study=study)


def make_plan(
    database: Database,
    source: Source,
    options: ReductionOptions,
    who: str,
    last_solved: LastSolved | None = None,
) -> Plan:
    """A new grid is stored only once all that would fail has been refused."""
    options.check_against(source.electrical, source.max_kv)
    prefetch = _prefetch(database, source, options, last_solved)

    def matching(flag: str, specs: Iterable[str] | None) -> dict[int, str]:
        return (
            rules.matching(flag, specs, prefetch.tables(), source.buses_with_asset) if specs else {}
        )

    requested = matching("--keep", options.keep)
    study = dict.fromkeys(matching("--study", options.study), "study")
    needed = _referenced(prefetch.tables()) if source.has_further_tables else {}
    proof = None
    if options.outages is not None or options.max_loading_error is not None:
        proof = physics.proof.proof_for(prefetch.tables(), options, study)
        options = replace(options, outages=proof.as_stored)
        needed |= dict.fromkeys(proof.buses, "outage")
    if not options.follows_the_paper:
        needed |= physics.forecast.slacks(prefetch.tables())
        physics.forecast.check(prefetch.tables(), options, study, needed | requested)
    if isinstance(source, NewSource):  # A stored grid is solved while Neo4j copies it.
        check_solves(prefetch, options)
    grid = source.store(who)
    # Not before, as loading a large grid keeps two cores busy, and the stages only one.
    if not options.dc_only:
        prefetch.start_solving()
    return Plan(grid, options, prefetch, study, requested, needed, proof)


def check_solves(prefetch: Prefetch, options: ReductionOptions) -> None:
    """Before the stages, which take long. What degree zero leaves may solve, so that must wait."""
    if options.needs_base_case and not options.degree_zero:
        physics.model.check_base_case(prefetch.base_case(), options)


def plan_for_undoing(database: Database, grid: Row, options: ReductionOptions) -> Plan:
    """An expansion takes what it keeps from its parent, so it has nothing to work out."""
    prefetch = _prefetch(database, StoredSource(database, grid), options, None)
    if not options.dc_only:
        prefetch.start_solving()
    return Plan(grid, options, prefetch)


def _prefetch(
    database: Database, source: Source, options: ReductionOptions, last_solved: LastSolved | None
) -> Prefetch:
    """Refuse a run that memory or disk will not hold, and otherwise start on its tables."""
    check_run_capacity(database, source.buses, source.electrical, options.meshes)
    return Prefetch(source.tables, options.reactive_limits, last_solved)


def _referenced(grid: Grid) -> dict[int, str]:
    reasons = references.buses_to_keep(grid)
    rows = pd.Index(grid.buses["id"]).get_indexer(list(reasons))
    return dict(zip(rows.tolist(), reasons.values(), strict=True))
