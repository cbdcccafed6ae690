"""One plain sentence on a run: what is exact in it, or what a validation found it good for."""

from typing import Any, Final, NamedTuple

from gridgraph.equipment import flow_in_words
from gridgraph.limits import MAX_MISMATCH_MW
from gridgraph.vocabulary import counted, figure, listed

GOOD: Final = "good"
SCREENING: Final = "screening"
POOR: Final = "poor"
# The largest errors of each grade, in percent of rating and in pu.
_LIMITS = {GOOD: (2.0, 0.01), SCREENING: (5.0, 0.02)}
_OPENINGS = {GOOD: "Good for", SCREENING: "Good only for rough", POOR: "Not good enough for"}
_NEGLIGIBLE_MVA = 1e-4

Json = dict[str, Any]


class Verdict(NamedTuple):
    grade: str
    sentence: str


def what_is_exact(info: Json) -> str:
    """From what is stored with every run."""
    if info["converged"] is None:
        return "The grid has no impedances, so this run reduces its topology alone."
    if info["method"] == "dispatch":
        return (
            "A DC model for dispatch: its circuits that bind are real, and flows are approximate "
            "as generators have moved."
        )
    if info["method"] == "zones":
        return "A DC model with one bus for each zone: its flows and ratings are approximate."
    missed = "It misses its error budget. " if info["budget"] and not info["budget"]["met"] else ""
    return missed + _exactness(info)


def fails_own_check(info: Json) -> bool:
    """The paper's linear sum makes no claim to balance."""
    return info["aggregation"] != "sum" and (info["mismatch_mw"] or 0) > MAX_MISMATCH_MW


def _exactness(info: Json) -> str:
    if fails_own_check(info):
        return "Not exact: it fails its own check at the base case, so do not rely on it."
    if info["aggregation"] == "sum":
        return "Approximate even at the base case, in AC and DC, as triangles are merged by sums."
    if info["aggregation"]:
        return "Exact at the base case, and approximate for other loads and outages in AC and DC."
    if not info["steps"]:
        return "Exact in AC and DC, as no bus is hidden."
    if not info["converged"]:
        return "Exact in DC. The AC base case does not solve, so the AC loads are estimates."
    return "Exact in DC, and in AC at the base case; approximate in AC for other loads and outages."


def judge(found: Json, study: list[str], largest_flow: float) -> Verdict:
    """`found` is a validation's result. `largest_flow` stands in where there is no rating."""
    failures = [row["model"] for row in found["scenarios"] if _fails_alone(row)]
    # Where the full grid has no AC solution, the DC model is all that can be judged.
    tested = [name for name, each in found["models"].items() if each["solved"] or name in failures]
    model = next(iter(tested or found["models"]))
    scenarios, failing = found["models"][model], failures.count(model)
    loads_grade = POOR if failing else _grade(scenarios, largest_flow, None)
    if not (outages := found["outages"]):
        grade = POOR if found["breaches"] else loads_grade
        use = f"{model.upper()} power flow near the base case"
        facts = _errors(scenarios, counted(scenarios["solved"], "scenario"))
        if failing:
            facts.append(f"the equivalent alone fails to solve {counted(failing, 'scenario')}")
        elif scenarios["solved"] and not scenarios["circuits"]:
            return _not_proven(use, "it keeps no circuit whose flow could be compared")
        elif grade != POOR and not _has_other_loads(found, model):
            return _not_proven(use, "only the base case could be compared")
        return Verdict(grade, sentence(grade, use, facts))

    grade = _grade(outages, largest_flow, found["thresholds"].get("loading"))
    of_all = counted(outages["count"], "outage")
    if outages["compared"] < outages["count"]:
        of_all = f"{outages['compared']:,} of {of_all}"
    facts = _errors(outages, of_all) + _on_outages(outages)
    cases = [each["case"] for each in outages["unsolved"]]
    if "reduced" in cases or found["breaches"]:
        grade = POOR
    elif "full" in cases and grade == GOOD:
        grade = SCREENING
    if grade == GOOD and loads_grade == POOR:
        facts.append("it does not hold at other loads")
    monitored = outages["monitor"] or study
    place = (
        f" of {listed((spec.replace(':', ' ', 1) for spec in monitored), 2)}" if monitored else ""
    )
    use = f"{outages['model'].upper()} outage studies{place}"
    if "reduced" not in cases:
        if not outages["compared"]:
            return _not_proven(use, "none of the outages could be compared")
        if outages["flow"]["max"] is None:
            return _not_proven(use, "each outage compared takes out every monitored circuit")
    return Verdict(grade, sentence(grade, use, facts))


def _not_proven(use: str, why: str) -> Verdict:
    return Verdict(POOR, f"Not proven for {use}: {why}.")


def _has_other_loads(found: Json, model: str) -> bool:
    """Whether a scenario was compared that is not the base case, to which the run is fitted."""
    given = found["parameters"]
    differs = {"base": False, "stressed": given["stress"] != 1}
    return any(
        differs.get(row["scenario"], given["spread"] > 0)
        for row in found["scenarios"]
        if row["model"] == model and not row["failure"]
    )


def _fails_alone(scenario: Json) -> bool:
    return (scenario["failure"] or "").startswith("the reduced case")


def _largest(summary: Json, quantity: str) -> float | None:
    return (summary.get(quantity) or {}).get("max")


def _grade(summary: Json, largest_flow: float, own_limit: float | None) -> str:
    if _largest(summary, "flow") is None:
        return POOR
    share = 100 * summary["flow"]["max_unrated"] / max(largest_flow, 1.0)
    share = max(share, _largest(summary, "loading") or 0.0)
    if own_limit is not None and share <= own_limit:
        share = 0.0
    voltage = _largest(summary, "voltage") or 0.0
    fitting = (grade for grade, most in _LIMITS.items() if share <= most[0] and voltage <= most[1])
    return next(fitting, POOR)


def _errors(summary: Json, cases: str) -> list[str]:
    flow = summary["flow"]
    if not flow or flow["max"] is None:
        return []
    if not flow["worst"]:
        facts = ["it keeps no circuit whose flow could be compared"]
    elif flow["max"] < _NEGLIGIBLE_MVA:
        facts = [f"over {cases} its flows are the full grid's, to rounding"]
    else:
        largest = flow["worst"][0]
        worst = next(iter((summary["loading"] or {}).get("worst", [])), largest)
        fact = f"over {cases} its worst error is {flow_in_words(worst, flow['unit'])}"
        if largest["circuit"] != worst["circuit"]:
            fact = (
                f"over {cases} its worst errors are {figure(worst['loading'])}% of rating on "
                f"{worst['where']} and {figure(largest['error'])} {flow['unit']} on "
                f"{largest['where']}"
            )
        facts = [fact]
    if (_largest(summary, "voltage") or 0) > _LIMITS[GOOD][1]:
        bus = summary["voltage"]["worst"][0]
        facts.append(f"the voltage at {bus['where']} is off by {figure(bus['error'])} pu")
    return facts


def _on_outages(outages: Json) -> list[str]:
    facts, overloads = [], outages["overloads"]
    if overloads["missed"] or overloads["invented"]:
        missed = f"{overloads['missed']:,} of {counted(overloads['full'], 'overload')}"
        facts.append(f"it misses {missed} and invents {overloads['invented']:,}")
    elif outages["loading"]["max"] is not None:
        facts.append("it misses no overload and invents none")
    cases = [each["case"] for each in outages["unsolved"]]
    if count := len(outages["hidden"]):
        facts.append(f"it says nothing of {counted(count, 'outage')} of equipment that it hides")
    if count := cases.count("reduced"):
        facts.append(f"it fails to solve {counted(count, 'outage')} that the full grid solves")
    if count := cases.count("full"):
        facts.append(f"it solves {counted(count, 'outage')} that the full grid does not")
    return facts


def sentence(grade: str, use: str, facts: list[str]) -> str:
    *earlier, last = facts or ["no scenario solves"]
    return f"{_OPENINGS[grade]} {use}: {', '.join([*earlier, ''])}{'and ' * bool(earlier)}{last}."
