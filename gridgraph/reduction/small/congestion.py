"""A model for dispatch: the buses that it keeps before the mesh stage, and its fit afterwards."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from gridgraph import progress
from gridgraph.errors import InputError
from gridgraph.numeric.dispatch import fitting, placement
from gridgraph.numeric.dispatch.opf import ROUGH, Dispatcher, InfeasibleError
from gridgraph.numeric.dispatch.small_model import DcElimination, SmallModel
from gridgraph.numeric.dispatch.survey import Survey
from gridgraph.numeric.dispatch.trial import Trial
from gridgraph.numeric.dispatch.units import check_costs, check_ratings
from gridgraph.reduction.draft import Draft, KeepMoreError
from gridgraph.reduction.finishing.finish import eliminate
from gridgraph.reduction.mesh import FOR_SIZE
from gridgraph.reduction.physics.model import network_less
from gridgraph.reduction.plan import Plan
from gridgraph.reduction.small import snapshots
from gridgraph.vocabulary import counted, figure, listed

CONGESTION, GENERATOR = "congestion", "generator"
# Overloads, as shares of a rating. Past the first, on a hidden circuit, or past the second, on any,
# the run tries again. Past the third it warns.
_TOLERATED, _WORTH_A_TRY, _ALARMING = 0.001, 0.004, 0.01
_MOST_TRIES = 4


class _Pass(NamedTuple):
    """The most that may be spent, as shares of the buses that need not stay."""

    on_circuits: float  # that nearly bind
    in_all: float  # with the generators
    harmless: float  # an error in the flows, as a share of rating, that earns no generator a bus


# Where buses are scarce, generators need them most. The mesh stage chooses any that are left over.
_PASSES = _Pass(0.15, 1.0, harmless=2e-3), _Pass(0.5, 0.8, harmless=1e-4)


class _Check(NamedTuple):
    """The small model's worst, over the survey."""

    cost_error: float
    overloads: np.ndarray  # over circuits
    infeasible: list[str]
    departures: np.ndarray  # snapshots by units: its output less the optimal, MW


class Congestion:
    """Its two stages share a survey of the full grid, which also serves every later try."""

    def __init__(self) -> None:
        self._surveyed: tuple[Survey, snapshots.Chosen] | None = None
        self._spare = 0
        self._worst: list[float] = []  # each try's overload

    def keep(self, draft: Draft, plan: Plan) -> None:
        """The circuits that bind, then those that nearly do, then the generators that matter."""
        self.keep_binding(draft, plan)
        survey, _ = self._survey(draft, plan)
        spent = 0
        for limits in _PASSES:
            count = int(limits.on_circuits * self._spare) - spent
            near = placement.ends_that_fit(survey, survey.nearly_binding, _mask(draft), count)
            draft.keep(dict.fromkeys(near, CONGESTION))
            count = int(limits.in_all * self._spare) - spent - len(near)
            sites = placement.generator_sites(survey, _mask(draft), count, limits.harmless)
            draft.keep(dict.fromkeys(sites, GENERATOR))
            spent += len(near) + len(sites)

    def keep_binding(self, draft: Draft, plan: Plan, is_limited: bool = True) -> int:
        """Returns for how many more buses there is room. An expanded run has no limit."""
        survey, _ = self._survey(draft, plan)
        size = plan.options.most_buses(draft.sizes[0]["buses"]) if is_limited else len(draft.stage)
        assert size is not None
        network = survey.network
        ends = np.r_[network.first[survey.binding], network.second[survey.binding]].tolist()
        draft.keep(dict.fromkeys(ends, CONGESTION) | _needed(draft))
        self._spare = _spare_buses(draft, survey, size)
        return self._spare

    def fit(self, draft: Draft, plan: Plan) -> None:
        """Move the generators and try the model. If it overloads the grid, learn and start again.

        A hidden circuit that it overloads is kept. A generator that it runs wrongly, because its
        new bus has another price, gets a stronger claim to its own bus.
        """
        survey, chosen = self._survey(draft, plan)
        exact = eliminate(draft, plan)
        assert isinstance(exact, DcElimination)
        model = draft.small_model = fitting.fit(exact, survey, plan.options.drop_weak)
        check = _check(survey, model)
        self._worst.append(check.overloads.max())
        more = self._overloaded_ends(survey, model, check)
        if self._spare and len(self._worst) < _MOST_TRIES and (more or self._is_improving):
            survey.allow_for(check.departures)
            raise KeepMoreError(dict.fromkeys(more, CONGESTION))

        _record_moves(draft, model)
        chosen.record_on(draft)
        draft.notes += snapshots.passed_over(chosen, survey.given)
        circuits = survey.network.grid.branches["id"]
        draft.results["dispatch"] = {
            "snapshots": survey.given,
            "source": chosen.source,
            "binding": circuits.iloc[survey.binding].tolist(),
            "moved": int(np.sum(~model.kept[survey.network.generator_bus])),
            "cost_error": 100 * check.cost_error,
            "overload": 100 * float(check.overloads.max()),
        }
        draft.notes += [_in_words(draft.results["dispatch"]), *_notes(survey, model, check)]

    def _survey(self, draft: Draft, plan: Plan) -> tuple[Survey, snapshots.Chosen]:
        if self._surveyed is None:
            network = network_less(plan.prefetch.tables(), draft.dropped)
            check_costs(network, "--dispatch")
            check_ratings(network, "--dispatch")
            progress.report("Choosing the snapshots")
            rng = np.random.default_rng([plan.options.seed, 0])
            chosen = snapshots.choose(network, plan.options, rng)
            full = Dispatcher(network, chosen.ties, ROUGH)
            self._surveyed = Survey(full, chosen.snapshots, rng), chosen
        return self._surveyed

    @property
    def _is_improving(self) -> bool:
        *earlier, last = self._worst
        return _WORTH_A_TRY < last < 0.8 * min(earlier, default=np.inf)

    def _overloaded_ends(self, survey: Survey, model: SmallModel, check: _Check) -> list[int]:
        """The ends of the hidden circuits that it overloads, as far as there is room."""
        network = survey.network
        is_hidden = ~(model.kept[network.first] & model.kept[network.second])
        # Where real circuits fare far worse, the buses are better left to the generators.
        tolerated = max(_TOLERATED, check.overloads[~is_hidden].max(initial=0) / 2)
        overloaded = np.flatnonzero((check.overloads > tolerated) & is_hidden)
        worst_first = overloaded[np.argsort(-check.overloads[overloaded], kind="stable")]
        nothing = np.zeros(network.size, bool)
        return placement.ends_that_fit(survey, worst_first, nothing, self._spare)


def _needed(draft: Draft) -> dict[int, str]:
    return {
        row: reason
        for row, reason in draft.reasons.items()
        if reason != FOR_SIZE and not draft.dropped[row]
    }


def _mask(draft: Draft) -> np.ndarray:
    return np.isin(np.arange(len(draft.stage)), list(_needed(draft)))


def _spare_buses(draft: Draft, survey: Survey, size: int) -> int:
    count, network = Counter(_needed(draft).values()), survey.network
    unheld = network.energised & ~network.in_island_of(_mask(draft))
    count["last of its island"] += len(np.unique(network.island[unheld]))
    if count.total() > size:
        others = count.total() - count[CONGESTION]
        raise InputError(
            f"--buses asks for {size:,}, but {count.total():,} are needed: {count[CONGESTION]:,} "
            f"for the ends of the {len(survey.binding):,} circuits that bind, and {others:,} "
            f"for the slack and whatever else must stay. Ask for at least {count.total():,}, and "
            "for twice that to leave room for the generators."
        )
    return size - count.total()


def _check(survey: Survey, model: SmallModel) -> _Check:
    trial, overloads = Trial(survey.full, model), np.zeros(len(survey.peak))
    cost_error, infeasible, departures = 0.0, [], np.zeros(survey.outputs.shape)
    for number, (snapshot, truth) in enumerate(survey.solved):
        progress.report("Trying the small model", number / len(survey.solved))
        try:
            outcome = trial.compare(snapshot, truth)
        except InfeasibleError:
            if number < survey.given:
                infeasible.append(snapshot.label)
            continue
        cost_error = max(cost_error, abs(outcome.cost_error))
        overloads = np.maximum(overloads, outcome.overloads)
        departures[number] = outcome.output - truth.output
    return _Check(cost_error, overloads, infeasible, departures)


def _record_moves(draft: Draft, model: SmallModel) -> None:
    buses = np.unique(model.network.generator_bus)
    buses = buses[model.exact.pieces.hidden[buses]]
    moves = np.c_[draft.handles[buses], draft.handles[model.design.moved_to[buses]]]
    draft.tx.rows("reduce/5_move_generators", moves=moves.tolist())


def _in_words(found: dict[str, Any]) -> str:
    return (
        f"Built from {counted(found['snapshots'], 'snapshot')} ({found['source']}), with "
        f"{counted(len(found['binding']), 'binding circuit')} kept real and "
        f"{counted(found['moved'], 'generator')} moved. On those and others near them, its cost "
        f"is off by up to {figure(found['cost_error'])}% and it overloads the full grid by up to "
        f"{figure(found['overload'])}%. `validate --dispatch` tries unseen ones."
    )


def _notes(survey: Survey, model: SmallModel, check: _Check) -> list[str]:
    network = survey.network
    notes = [
        "This is a DC model for optimal dispatch, and every export gives that. Its loads hold "
        "offsets, so for other loads use `map`, and do not scale its own."
    ]
    if (worst := check.overloads.max()) > _ALARMING:
        circuit = network.grid.branches["id"].iloc[check.overloads.argmax()]
        notes.append(
            f"Even on its own snapshots its dispatch overloads circuit {circuit} by {worst:.1%}. "
            "Ask for more buses."
        )
    if check.infeasible:
        notes.append(
            f"It has no feasible dispatch for snapshot {listed(map(repr, check.infeasible))}, "
            "although the full grid has. Ask for more buses."
        )
    if not len(survey.binding) and worst > _ALARMING:
        notes.append(
            "Its generators' costs are tied, so many dispatches are optimal and a solver may "
            "choose one that overloads any circuit. Give them costs that differ."
        )
    if len(network.grid.dclines) and not network.grid.original:
        notes.append("DC lines are kept. The model was fitted with them dispatched, and idle.")
    return notes
