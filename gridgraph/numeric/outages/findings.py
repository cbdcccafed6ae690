"""A tally of outages as JSON values and sentences, with equipment under its users' names."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gridgraph.equipment import Equipment
from gridgraph.numeric.flow.base_case import Model
from gridgraph.numeric.flow.network import Network
from gridgraph.numeric.outages import scope
from gridgraph.numeric.outages.outage import Outage
from gridgraph.numeric.outages.tally import Flow, Largest, Tally
from gridgraph.vocabulary import counted, listed

_WORST_PLACES = 10
_WHY_NOT_COMPARED = {
    scope.HIDDEN: "of equipment that the equivalent hides",
    scope.SPLIT: "that would split the grid",
    scope.NO_SLACK: "that would leave no slack",
    scope.ALREADY_OUT: "of equipment that is out of service already",
}
_WHICH_DOES_NOT_SOLVE = {
    "reduced": "The equivalent does not solve, although the full grid does,",
    "full": "The full grid does not solve, although the equivalent does,",
    "both": "Neither case solves",
}

Json = dict[str, Any]


class Findings:
    def __init__(self, network: Network, monitored: scope.Monitored) -> None:
        self._grid, self._monitored = network.grid, monitored
        self._equipment = Equipment(network.grid)

    def summary(self, tally: Tally, model: Model) -> Json:
        """Of the outages that were solved in one model.

        `overloads` counts those in the `full` grid, those that the equivalent has `missed` and
        those that it has `invented`. The lists of those names hold only the worst. `unsolved`
        says which `case` has no solution: full, reduced or both. The flow's `max_unrated` is the
        largest error on a circuit with no rating.
        """
        power = "MVA" if model == "ac" else "MW"

        def on_circuits(largest: Largest, unit: str) -> Json:
            # Both measures are worst on a circuit under the same outage.
            errors, (full, reduced) = tally.flow.error.tolist(), tally.flows_at_worst.tolist()
            return _largest(largest, unit) | {
                "worst": [
                    self._flow(Flow(outage, at, full[at], reduced[at], errors[at]))
                    for at, outage in _worst_places(largest, tally)
                ]
            }

        def at_buses(largest: Largest, unit: str) -> Json:
            return _largest(largest, unit) | {
                "worst": [
                    self._bus(at)
                    | {"error": float(largest.error[at]), "outage": self.title(outage)}
                    for at, outage in _worst_places(largest, tally)
                ]
            }

        unrated = tally.flow.error[np.isnan(self._monitored.rating)]
        return {
            "model": model,
            "compared": len(tally.compared),
            "flow": on_circuits(tally.flow, power) | {"max_unrated": float(unrated.max(initial=0))},
            "loading": on_circuits(tally.loading, "%"),
            "voltage": at_buses(tally.voltage, "pu") if model == "ac" else None,
            "angle": at_buses(tally.angle, "deg"),
            "worst": [self._flow(flow) for flow in tally.worst],
            "overloads": {
                "full": tally.overloads,
                "missed": tally.missed.count,
                "invented": tally.invented.count,
            },
            "missed": [self._flow(flow) for flow in tally.missed],
            "invented": [self._flow(flow) for flow in tally.invented],
            "unsolved": [self._outage(outage) | {"case": case} for outage, case in tally.unsolved],
        }

    def left_out(self, by_reason: dict[str, list[Outage]]) -> Json:
        return {reason: list(map(self._outage, each)) for reason, each in by_reason.items()}

    def notes(self, found: Json) -> Iterator[str]:
        """On the outages that were not compared. `found` joins `summary` and `left_out`."""
        for reason, why in _WHY_NOT_COMPARED.items():
            if outages := found[reason]:
                yield f"Not compared, {counted(len(outages), 'outage')} {why}: {_few(outages)}."
        for case, which in _WHICH_DOES_NOT_SOLVE.items():
            if outages := [each for each in found["unsolved"] if each["case"] == case]:
                yield f"{which} under {counted(len(outages), 'outage')}: {_few(outages)}."

    def title(self, outage: Outage) -> str:
        """Its own name, unless that is a mere number, and otherwise what it takes out."""
        if outage.name and not outage.name.isdigit():
            return outage.name
        parts = list(map(self._equipment.bus_title, outage.buses)) or [
            *map(self._equipment.circuit_title, outage.circuits),
            *map(self._equipment.generator_title, outage.generators),
        ]
        return listed(parts, 2)

    def _outage(self, outage: Outage) -> Json:
        grid = self._grid
        return {
            "outage": self.title(outage),
            "name": outage.name,
            "circuits": [grid.branches["id"].iat[row] for row in outage.circuits],
            "generators": [grid.generators["id"].iat[row] for row in outage.generators],
        }

    def _flow(self, flow: Flow) -> Json:
        row, rating = self._monitored.circuits[flow.circuit], self._monitored.rating[flow.circuit]
        return self._equipment.flow_error(row, flow.error, rating) | {
            "full": flow.full,
            "reduced": flow.reduced,
            "outage": self.title(flow.outage),
        }

    def _bus(self, at: int) -> Json:
        row = self._monitored.buses[at]
        return {"bus": self._grid.buses["id"].iat[row], "where": self._equipment.bus_title(row)}


def _largest(largest: Largest, unit: str) -> Json:
    if not (largest.outage >= 0).any():
        return {"max": None, "rms": None, "unit": unit}
    return {"max": float(largest.error.max()), "rms": largest.rms, "unit": unit}


def _worst_places(largest: Largest, tally: Tally) -> list[tuple[int, Outage]]:
    places = np.argsort(-largest.error, kind="stable")[:_WORST_PLACES].tolist()
    return [(at, tally.compared[largest.outage[at]]) for at in places if largest.outage[at] >= 0]


def _few(outages: list[Json]) -> str:
    """By id, since titles are long."""

    def short(outage: Json) -> str:
        ids = [f"circuit {each}" for each in outage["circuits"]]
        ids += [f"generator {each}" for each in outage["generators"]]
        is_named = outage["name"] and not outage["name"].isdigit()
        return outage["name"] if is_named else " with ".join(ids[:3]) or outage["outage"]

    return listed(map(short, outages))
