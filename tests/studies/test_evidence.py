"""No verdict is good, and no limit is met, where nothing was measured."""

import pytest

from gridgraph.errors import InputError
from tests.support.grids import complete, electrical


def assert_not_proven(result, cause):
    assert result["grade"] == "poor" and result["verdict"].startswith("Not proven")
    assert cause in result["verdict"]


@pytest.fixture(scope="module")
def one_rated(workspace, fresh):
    """Only circuit 1 has a rating, and bus 5 is a hidden generator."""
    circuits = [(1, 2, {"rate_a": 500.0}), *complete(1, 2, 3, 4)[1:], (3, 5), (5, 4)]
    return workspace.load(electrical(circuits, pv=(5,)), fresh())["grid"]


@pytest.fixture(scope="module")
def run(workspace, fresh, one_rated):
    return workspace.reduce(one_rated, fresh(), collapse_generators=True)


def test_only_the_outaged_circuit_is_monitored(run):
    asked = {"monitor": "circuit:1", "scenarios": 0, "model": "dc"}
    assert_not_proven(run.validate(outages=[1], **asked), "every monitored circuit")
    assert run.validate(outages=[1], max_flow_error=1, **asked)["passed"] is False
    assert run.validate(outages=[1, 2], max_flow_error=1, **asked)["passed"]


def test_only_the_outaged_circuit_is_rated(run):
    result = run.validate(outages=[1], max_loading_error=1, scenarios=0, model="dc")
    assert result["passed"] is False and "loading was compared" in result["breaches"][0]
    assert "misses no overload" not in result["verdict"]


def test_a_budget_needs_a_rated_circuit_that_stays_in(workspace, fresh, one_rated):
    with pytest.raises(InputError, match="no flow to go by"):
        workspace.reduce(one_rated, fresh(), study="bus:1,2", outages=[1], max_loading_error=1)


def test_no_circuit_is_kept(workspace, fresh):
    run = workspace.reduce(electrical([(1, 2), (2, 3)]), fresh())
    result = run.validate(scenarios=0, max_flow_error=1)
    assert_not_proven(result, "keeps no circuit")
    assert result["passed"] is False


@pytest.mark.parametrize("options", [{"stress": 100}, {"stress": 1, "scenarios": 1, "spread": 0}])
def test_only_the_base_case_is_compared(reduced, options):
    result = reduced("case118").validate(**{"scenarios": 0, "model": "ac"} | options)
    assert_not_proven(result, "only the base case")


def test_a_rated_circuit_does_not_answer_for_those_with_no_rating(workspace, fresh):
    circuits = [*complete(1, 2, 3, 4), (3, 5), (5, 4)]
    results = []
    for first in ((1, 2), (1, 2, {"rate_a": 1e6})):
        grid = electrical([first, *circuits[1:]], pv=(5,))
        run = workspace.reduce(grid, fresh(), collapse_generators=True, method="ward")
        rating = "a" if len(first) > 2 else "none"
        results.append(run.validate(outages="n-1", rating=rating, scenarios=0, model="ac"))
    assert results[0]["grade"] == results[1]["grade"] != "good"


@pytest.mark.parametrize("asked", [{"outages": "n-1", "scenarios": 0}, {"stress": 3.0}])
def test_an_unrated_circuit_counts_although_it_is_not_among_the_worst_listed(
    workspace, fresh, monkeypatch, asked
):
    rated = [(*ends, {"rate_a": 1e6}) for ends in [*complete(1, 2, 3, 4)[1:], (3, 5), (5, 4)]]
    grid = electrical([(1, 2), *rated], pv=(5,), pd=40.0, qd=30.0)
    run = workspace.reduce(grid, fresh(), collapse_generators=True, method="ward")

    def flow_and_verdict():
        result = run.validate(model="ac", **asked)
        return (result["outages"] or result["models"]["ac"])["flow"], result["grade"]

    flow, grade = flow_and_verdict()
    (unrated,) = (each["error"] for each in flow["worst"] if each["rating"] is None)
    monkeypatch.setattr("gridgraph.numeric.equivalents.accuracy._WORST", 1)
    monkeypatch.setattr("gridgraph.numeric.outages.findings._WORST_PLACES", 1)
    flow, grade_with_short_list = flow_and_verdict()
    assert flow["worst"][0]["rating"] and flow["max_unrated"] == unrated
    assert grade_with_short_list == grade
    assert grade != "good" or "outages" not in asked
