"""The errors over many outages, kept in memory that does not grow with their count."""

import heapq
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from gridgraph.numeric.outages.outage import Outage
from gridgraph.numeric.outages.scope import Monitored
from gridgraph.numeric.outages.side_by_side import Outcome, State, flow_errors

_WORST_OUTAGES = 10
_WORST_OVERLOADS = 100
# A flow that the two cases put this close to its rating, in percent, is the same flow.
_ROUNDING = 1e-6


class Largest:
    """One quantity's largest error at each place, with the outage that gave it."""

    def __init__(self, places: int) -> None:
        self.error = np.full(places, -1.0)
        self.outage = np.full(places, -1)  # its number, counted from 0 as they were added
        self._squares, self._values = 0.0, 0

    def add(
        self, number: int, errors: np.ndarray, measured: np.ndarray | bool = True
    ) -> np.ndarray:
        """Returns a mask of the places where this outage is the worst so far. NaN is no error."""
        is_worse = (errors > self.error) & measured
        self.error[is_worse], self.outage[is_worse] = errors[is_worse], number
        self._squares += float(np.nansum(errors**2))
        self._values += int(np.sum(~np.isnan(errors)))
        return is_worse

    @property
    def rms(self) -> float:
        return (self._squares / max(self._values, 1)) ** 0.5


class Flow(NamedTuple):
    """One monitored circuit under one outage. Powers are in MVA."""

    outage: Outage
    circuit: int  # its position among the monitored
    full: float
    reduced: float
    error: float


class Worst:
    """Counts all that it is offered, and keeps only those of the highest rank."""

    def __init__(self, most: int) -> None:
        self.count, self._most = 0, most
        self._heap: list[tuple[float, int, Any]] = []
        self._earlier_first = count(0, -1)

    def offer(self, rank: float, flow: Flow) -> None:
        self.count += 1
        add = heapq.heappush if len(self._heap) < self._most else heapq.heappushpop
        add(self._heap, (rank, next(self._earlier_first), flow))

    def __iter__(self) -> Any:
        return (flow for _, _, flow in sorted(self._heap, reverse=True))


class Tally:
    """`missed` are overloads that only the full grid has, and `invented` only the reduced case."""

    def __init__(self, monitored: Monitored) -> None:
        self._circuits, self._rating = monitored.circuits, monitored.rating
        circuits, buses = len(monitored.circuits), len(monitored.buses)
        self.flow, self.loading = Largest(circuits), Largest(circuits)
        self.voltage, self.angle = Largest(buses), Largest(buses)
        # Each circuit's flow in the full and the reduced case, under the outage of its worst error.
        self.flows_at_worst = np.zeros((2, circuits))
        self.compared: list[Outage] = []
        self.unsolved: list[tuple[Outage, str]] = []  # with the case: full, reduced or both
        self.worst = Worst(_WORST_OUTAGES)
        self.missed, self.invented = Worst(_WORST_OVERLOADS), Worst(_WORST_OVERLOADS)
        self.overloads = 0  # in the full grid

    def add(self, outcome: Outcome) -> None:
        outage, full, reduced = outcome
        if full is None or reduced is None:
            self.unsolved.append((outage, "reduced" if full else "full" if reduced else "both"))
            return
        number, errors = len(self.compared), flow_errors(full, reduced)
        self.compared.append(outage)
        self.voltage.add(number, np.abs(full.voltages.magnitude - reduced.voltages.magnitude))
        self.angle.add(number, np.degrees(np.abs(full.voltages.angle - reduced.voltages.angle)))
        flows = np.array([_heavier_end(full), _heavier_end(reduced)])
        # A circuit that is out has no flow in either case, which shows nothing.
        is_in = ~np.isin(self._circuits, outage.circuits)
        is_worse = self.flow.add(number, errors, is_in)
        self.flows_at_worst[:, is_worse] = flows[:, is_worse]
        shares = 100 * errors / self._rating
        self.loading.add(number, shares, is_in)

        def flow_on(circuit: int) -> Flow:
            in_full, in_reduced = flows[:, circuit].tolist()
            return Flow(outage, circuit, in_full, in_reduced, float(errors[circuit]))

        if is_in.any():
            rank = errors if np.isnan(shares[is_in]).all() else np.nan_to_num(shares)
            rank = np.where(is_in, rank, -1)
            self.worst.offer(float(rank.max()), flow_on(int(rank.argmax())))
        in_full, in_reduced = 100 * flows / self._rating
        self.overloads += int(np.sum(in_full > 100 + _ROUNDING))
        for found, higher, lower in (
            (self.missed, in_full, in_reduced),
            (self.invented, in_reduced, in_full),
        ):
            differs = (higher > 100) & (lower <= 100) & (higher - lower > _ROUNDING)
            for circuit in np.flatnonzero(differs).tolist():
                found.offer(float(higher[circuit]), flow_on(circuit))


def _heavier_end(state: State) -> np.ndarray:
    return np.abs(state.flows).max(axis=0)
