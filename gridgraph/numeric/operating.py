"""Operating points of the full grid, and the reduced case that stands for each."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gridgraph.grid import Grid
from gridgraph.numeric.equivalent import Equivalent, Model
from gridgraph.numeric.network import Network, sum_at


class OperatingPoint(NamedTuple):
    load: np.ndarray  # complex, MVA, for each bus
    output: np.ndarray  # MW, for each generator


def scaled_point(network: Network, factor: float = 1.0) -> OperatingPoint:
    """The case's own loads and generators' P, multiplied by the factor."""
    output = network.grid.generators["pg"].to_numpy(float) * network.running
    return OperatingPoint(network.load * factor, output * factor)


def random_point(network: Network, spread: float, rng: np.random.Generator) -> OperatingPoint:
    """Each load and generator moves by up to `spread`, and generators share their island's gap."""
    base = scaled_point(network)
    load = base.load * rng.uniform(1 - spread, 1 + spread, network.size)
    output = base.output * rng.uniform(1 - spread, 1 + spread, len(base.output))
    island, count = network.island[network.generator_bus], network.island.max() + 1
    gap = sum_at(network.island, (load - base.load).real, count)
    gap -= sum_at(island, output - base.output, count)
    weight = np.maximum(base.output, 0)
    total = sum_at(island, weight, count)
    return OperatingPoint(load, output + weight * (gap / np.where(total > 0, total, 1))[island])


def grid_at(grid: Grid, point: OperatingPoint) -> Grid:
    return replace(
        grid,
        buses=grid.buses.assign(pd=point.load.real, qd=point.load.imag),
        generators=grid.generators.assign(pg=point.output),
    )


class Mapper:
    """Carries operating points to the kept buses, by one sparse matrix for them all."""

    def __init__(self, equivalent: Equivalent, model: Model) -> None:
        self.equivalent, self.model = equivalent, model
        network = self.network = equivalent.network
        self.shares = equivalent.power_shares(model)
        self.kept_generators = equivalent.kept[network.generator_bus]
        self._absorbed = network.running & ~self.kept_generators
        # A generator that is no longer there keeps its base case's reactive output.
        generation = equivalent.base.injection + network.load
        generation = generation if model == "ac" else network.generation
        self._unscheduled = (generation - network.generation.real) * ~equivalent.kept

    def demand(self, point: OperatingPoint) -> np.ndarray:
        """At each bus of the full grid, the load less the generation that the case has lost."""
        network, absorbed = self.network, self._absorbed
        lost = sum_at(network.generator_bus[absorbed], point.output[absorbed], network.size)
        return (point.load - lost - self._unscheduled) * network.energised

    def reduced_point(self, point: OperatingPoint) -> OperatingPoint:
        return OperatingPoint(self.shares @ self.demand(point), point.output[self.kept_generators])

    def reduced_case(self, point: OperatingPoint) -> Grid:
        return grid_at(self.equivalent.case(self.model), self.reduced_point(point))
