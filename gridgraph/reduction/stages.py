"""The stages of the paper. Each takes the draft and the plan, and leaves a row of sizes."""

from gridgraph import progress
from gridgraph.errors import InputError
from gridgraph.reduction import finishing, physics, study_area
from gridgraph.reduction.draft import Draft, KeepMoreError
from gridgraph.reduction.plan import Plan, check_solves
from gridgraph.store import catalog
from gridgraph.store.database import Transaction
from gridgraph.vocabulary import Stage


def copy_grid(tx: Transaction, name: str, plan: Plan, forced: dict[int, str]) -> Draft:
    """A node for each bus, with those marked that must stay. `forced` are from an earlier try."""
    progress.report("Copying the grid")
    copied = tx.one("reduce/0_copy_grid", key=catalog.key("run", name), grid=plan.grid["name"])
    draft = Draft(tx, name, copied["handles"])
    draft.notes += plan.grid["notes"]
    area = study_area.with_buffer(draft, plan)
    draft.keep(
        forced | plan.needed | area | _kept_by_default(tx, plan) | plan.requested | plan.study
    )
    # A study area comes out as it went in, with its buses that are out of service.
    draft.drop([row for row in copied["out_of_service"] if row not in area], "out of service")
    draft.add_size(Stage.FULL, copied["edges"])
    _check_some_left(draft, plan)
    check_solves(plan.prefetch, plan.options)
    return draft


def degree_zero(draft: Draft, plan: Plan) -> None:
    """The paper's clean-up."""
    edges = draft.sizes[-1]["edges"]
    for query, reason in (
        ("reduce/0_without_voltage", "no nominal voltage"),
        ("reduce/0_outside_largest_island", "outside the largest island"),
    ):
        edges -= draft.drop(draft.tx.value(query, handles=draft.handles_of(draft.active)), reason)
    draft.add_size(Stage.DROPPED, edges)
    if plan.study and draft.dropped[list(plan.study)].all():
        raise InputError("The study area is empty: --degree-zero drops every bus of it.")
    _check_some_left(draft, plan)


def trees(draft: Draft, plan: Plan) -> None:
    """Algorithm 1."""
    draft.collapse(Stage.TREES, draft.active)
    if plan.options.stop_after == Stage.TREES:
        anchor_islands(draft, alone=draft.measure(Stage.TREES))
    else:
        count_trees(draft)


def count_trees(draft: Draft) -> None:
    """Each leaf took exactly one edge with it, so there is no need to ask Neo4j."""
    before, leaves = draft.sizes[-1], int((draft.stage == Stage.TREES).sum())
    buses, edges = before["buses"] - leaves, before["edges"] - leaves
    draft.sizes.append({"stage": Stage.TREES, "buses": buses, "edges": edges})


def chains(draft: Draft, plan: Plan) -> None:
    """Algorithms 2 and 3."""
    draft.collapse(Stage.CHAINS, draft.active)
    anchor_islands(draft, alone=draft.measure(Stage.CHAINS))


def triangles(draft: Draft, plan: Plan) -> None:
    """Algorithm 4. The search runs outside the database, and Cypher applies what it finds."""
    exact = finishing.finish.eliminate(draft, plan)
    choice = physics.triangles.choose(exact, draft.kept, plan.options)
    draft.merge(choice.merges)
    draft.measure(Stage.TRIANGLES)
    draft.notes += choice.notes
    draft.results |= choice.results


def anchor_islands(draft: Draft, alone: list[int]) -> None:
    """An island that collapses whole ends at its highest voltage. Which do is known only now.

    The paper's algorithms would never stop on an island that is a tree, a ring or a ladder.
    """
    if alone:
        anchors = draft.tx.value("reduce/island_anchors", handles=draft.handles_of(alone))
        reasons = dict.fromkeys(anchors, "last of its island")
        if set(anchors) != set(alone):
            raise KeepMoreError(reasons)
        draft.keep(reasons)


def _kept_by_default(tx: Transaction, plan: Plan) -> dict[int, str]:
    if not plan.grid["electrical"]:
        return {}
    kinds = {
        "dclines": plan.grid["dclines"] > 0,
        "generators": not plan.options.frees_generators,
    }
    return dict(tx.value("keep/defaults", grid=plan.grid["name"], **kinds))


def _check_some_left(draft: Draft, plan: Plan) -> None:
    if not len(draft.active):
        raise InputError(f"No bus of the grid {plan.grid['name']!r} is left in service to reduce.")
