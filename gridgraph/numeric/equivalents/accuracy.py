"""How far a reduced case's power flow is from the full grid's, scenario by scenario."""

import time
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gridgraph.equipment import Equipment
from gridgraph.errors import SolveError
from gridgraph.grid import Grid
from gridgraph.numeric.equivalents.equivalent import Equivalent
from gridgraph.numeric.flow.admittance import ac_matrix
from gridgraph.numeric.flow.base_case import Model
from gridgraph.numeric.flow.network import Network
from gridgraph.numeric.flow.powerflow import Voltages, ac_flows, dc_flows, roles, solve_ac, solve_dc

UNITS = {"voltage": "pu", "angle": "deg", "flow": "MVA", "losses": "MW"}
QUANTITIES = {"ac": tuple(UNITS), "dc": ("angle", "flow")}
_WORST = 10


class _Solution(NamedTuple):
    voltages: Voltages
    flows: np.ndarray  # a row for each end
    slack_output: float
    seconds: float


class _Errors:
    """One quantity's largest error at each place, and its squares over all scenarios."""

    def __init__(self, count: int) -> None:
        self.largest, self.scenario = np.full(count, -1.0), np.full(count, None, object)
        self.squares: list[float] = []

    def add(self, scenario: str, errors: np.ndarray) -> dict[str, float]:
        worse = errors > self.largest
        self.largest[worse], self.scenario[worse] = errors[worse], scenario
        self.squares.append(float(np.sum(errors**2)) / max(len(errors), 1))
        return {"max": float(errors.max(initial=0)), "rms": self.squares[-1] ** 0.5}


class Comparison:
    """Compares the kept `buses`, and the `circuits` that both cases hold: rows of the full grid.

    `flows_at_worst` has each circuit's flow in the full and the reduced case, in the scenario of
    its largest error.
    """

    def __init__(self, equivalent: Equivalent, model: Model) -> None:
        self.model, self._base = model, equivalent.base.voltages
        network, case = equivalent.network, equivalent.case(model)
        self._grid = network.grid
        # Angles can be compared only where both cases have the same reference.
        solved = equivalent.anchored
        self.unanchored = network.ids[equivalent.kept & ~solved]
        self.buses = np.flatnonzero(equivalent.kept & solved)
        self._nodes = np.flatnonzero(solved[equivalent.kept])
        branch = pd.Index(case.branches["id"]).get_indexer(network.grid.branches["id"])
        self.circuits = np.flatnonzero((branch >= 0) & network.closed & solved[network.first])
        self._branches = branch[self.circuits]
        sizes = {"flow": len(self.circuits), "losses": 1}
        self._errors = {
            name: _Errors(sizes.get(name, len(self.buses))) for name in QUANTITIES[model]
        }
        self._seconds = np.zeros(2)
        self.rating = network.rating()[self.circuits]
        self.flows_at_worst = np.zeros((2, len(self.circuits)))
        self._equipment = Equipment(network.grid)

    def largest(self, quantity: str) -> np.ndarray:
        """The error at each bus or circuit. A DC model has none in voltage."""
        return self._errors[quantity].largest if quantity in self._errors else 0.0 * self.buses

    def add(self, scenario: str, full: Grid, reduced: Grid, *, timed: bool) -> dict[str, Any]:
        """One scenario's errors, or under "failure" which case did not solve and why."""
        if self._base:  # the reduced case starts from there too
            start = {"vm": self._base.magnitude, "va": np.degrees(self._base.angle)}
            full = replace(full, buses=full.buses.assign(**start))
        solutions, failures = [], []
        for name, grid, buses in (
            ("the full grid", full, self.buses),
            ("the reduced case", reduced, self._nodes),
        ):
            try:
                solutions.append(self._solve(Network(grid), buses))
            except SolveError as error:
                failures.append(f"{name} does not solve ({error})")
        row = {"scenario": scenario, "model": self.model, "failure": " and ".join(failures) or None}
        if failures:
            return row | dict.fromkeys(UNITS)
        one, other = solutions
        self._seconds += timed * np.array([one.seconds, other.seconds])
        flows = np.array([one.flows[:, self.circuits], other.flows[:, self._branches]])
        errors = {
            "voltage": np.abs(one.voltages.magnitude - other.voltages.magnitude),
            "angle": np.abs(np.degrees(one.voltages.angle - other.voltages.angle)),
            "flow": np.abs(flows[0] - flows[1]).max(axis=0),
            # With all other injections given, the slack makes up any error in the losses.
            "losses": np.abs([one.slack_output - other.slack_output]),
        }
        is_worse = errors["flow"] > self.largest("flow")
        self.flows_at_worst[:, is_worse] = np.abs(flows).max(axis=1)[:, is_worse]
        found = {name: tally.add(scenario, errors[name]) for name, tally in self._errors.items()}
        return row | dict.fromkeys(UNITS) | found

    def _solve(self, network: Network, buses: np.ndarray) -> _Solution:
        started = time.perf_counter()
        if self.model == "dc":
            angle = solve_dc(network)
            seconds, at_buses = time.perf_counter() - started, angle[buses]
            flows = dc_flows(network, angle)[None]
            return _Solution(Voltages(np.ones(len(buses)), at_buses), flows, 0.0, seconds)
        voltages = solve_ac(network)
        seconds, phasor = time.perf_counter() - started, voltages.phasor
        power = phasor * np.conj(ac_matrix(network) @ phasor) * network.grid.base_mva
        slack = buses[roles(network).slack[buses]]
        return _Solution(
            Voltages(voltages.magnitude[buses], voltages.angle[buses]),
            np.array(ac_flows(network, voltages)),
            float((power + network.load)[slack].real.sum()),
            seconds,
        )

    def summary(self) -> dict[str, Any]:
        """Over the scenarios that solved."""
        solved, (full, reduced) = len(self._errors["angle"].squares), self._seconds.tolist()
        totals = {name: self._total(name) for name in self._errors if solved}
        if solved:
            unrated = self.largest("flow")[np.isnan(self.rating)]
            totals["flow"]["max_unrated"] = float(unrated.max(initial=0))
        return {
            "solved": solved,
            "buses": len(self.buses),
            "circuits": len(self.circuits),
            **(dict.fromkeys(UNITS) | totals),
            "loading": self._loading() if solved else None,
            "full_seconds": full,
            "reduced_seconds": reduced,
            "speed_up": full / reduced if reduced else None,
        }

    def _total(self, name: str) -> dict[str, Any]:
        errors = self._errors[name]
        places = np.argsort(-errors.largest, kind="stable")[:_WORST]
        return {
            "max": float(errors.largest.max(initial=0)),
            "rms": float(np.sqrt(np.mean(errors.squares))),
            "unit": "MW" if (name, self.model) == ("flow", "dc") else UNITS[name],
            "worst": [
                self._place(name, at)
                | {"error": float(errors.largest[at]), "scenario": errors.scenario[at]}
                for at in places
            ],
        }

    def _loading(self) -> dict[str, Any] | None:
        """The errors in flow as a share of rating, if any circuit has one."""
        errors = self._errors["flow"]
        shares = 100 * errors.largest / self.rating
        rated = np.flatnonzero(~np.isnan(shares))
        if not len(rated):
            return None
        places = rated[np.argsort(-shares[rated], kind="stable")[:_WORST]]
        worst = [self._place("flow", at) | {"scenario": errors.scenario[at]} for at in places]
        return {"max": float(shares[places[0]]), "unit": "%", "worst": worst}

    def _place(self, quantity: str, at: int) -> dict[str, Any]:
        if quantity == "losses":
            return {}
        if quantity == "flow":
            row = self._grid.branches.iloc[self.circuits[at]]
            error = self.largest("flow")[at]
            place = self._equipment.flow_error(self.circuits[at], error, self.rating[at])
        else:
            row = self._grid.buses.iloc[self.buses[at]]
            place = {"bus": row["id"], "where": self._equipment.bus_title(self.buses[at])}
        return place | {"name": None if pd.isna(name := row.get("name")) else name}
