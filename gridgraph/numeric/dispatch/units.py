"""What a dispatch decides: each generator's output, and then each DC line's flow."""

import numpy as np
import pandas as pd
from scipy import sparse

from gridgraph.errors import InputError
from gridgraph.numeric.dispatch.costs import Costs
from gridgraph.numeric.flow.network import Network, sum_at
from gridgraph.vocabulary import listed

_FREE = "2 0 0 0"


class Units:
    """Power is in MW. A unit that is out of service is held at zero.

    injection: buses by units, what one MW of each puts into the network.
    supplied: a mask of the buses whose island has a unit. The rest are left out.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        generators, lines = network.grid.generators, network.grid.dclines
        start, end, carries = _dc_lines(network)
        self.generators = slice(0, len(generators))
        self.in_service = np.r_[network.running, carries]
        self.names = [f"the generator {id_!r}" for id_ in generators["id"]]
        self.names += [f"the DC line {id_!r}" for id_ in lines["id"]]
        rows = pd.concat([_cost_rows(generators), _cost_rows(lines)]).where(self.in_service)
        self.costs = Costs(rows.fillna(_FREE).tolist(), self.names)

        buses = np.r_[network.generator_bus, start, end]
        units = np.r_[np.arange(len(self.names)), len(generators) + np.arange(len(lines))]
        power = np.r_[np.ones(len(generators)), -np.ones(len(lines)), 1 - lines["loss1"].to_numpy()]
        self.injection = sparse.csr_array(
            (power * self.in_service[units], (buses, units)), shape=(network.size, len(self.names))
        )
        self.supplied = supplied_buses(network)
        self._standing_losses = sum_at(end, lines["loss0"].to_numpy(float) * carries, network.size)
        # A line with no limit stays at its schedule.
        self._line_limits = [
            lines[side].where(np.isfinite(lines[side]), lines["pf"]).to_numpy(float)
            for side in ("pmin", "pmax")
        ]

    def demand(self, load: np.ndarray) -> np.ndarray:
        """Over buses: the load with all else that draws a fixed power."""
        return (load + self._network.bus("gs") + self._standing_losses) * self.supplied

    def limits(
        self, pmin: np.ndarray, pmax: np.ndarray, idle_lines: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """Over units, given those over generators."""
        least, most = (limit * (not idle_lines) for limit in self._line_limits)
        return (
            np.where(self.in_service, np.r_[pmin, least], 0.0),
            np.where(self.in_service, np.r_[pmax, most], 0.0),
        )


def supplied_buses(network: Network) -> np.ndarray:
    """A mask of the buses whose island has a running generator, or a DC line that can carry."""
    start, end, carries = _dc_lines(network)
    return network.in_island_of(
        np.r_[network.generator_bus[network.running], start[carries], end[carries]]
    )


def _dc_lines(network: Network) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Over the DC lines: the first bus, the second, and whether it can carry power."""
    lines = network.grid.dclines
    start, end = (network.ids.get_indexer(lines[side]) for side in ("from_bus", "to_bus"))
    is_live = network.energised[start] & network.energised[end]
    return start, end, lines["in_service"].to_numpy(bool) & is_live


def has_costs(network: Network) -> bool:
    known = _cost_rows(network.grid.generators[network.running]).notna()
    # In PyPSA, a unit with no cost runs free.
    return bool(known.any() and (known.all() or network.grid.original))


def check_costs(network: Network, purpose: str) -> None:
    if has_costs(network):
        return
    generators = network.grid.generators[network.running]
    lacking = generators["id"][_cost_rows(generators).isna()]
    if len(lacking) == len(generators):
        raise InputError(
            f"{purpose} needs generators' costs, and this grid has no generator in service with "
            "one. Give a MATPOWER case a gencost, or a table of generators the column `cost`."
        )
    raise InputError(
        f"{purpose} needs a cost for every generator in service, and there is none for "
        f"generator {listed(lacking)}. '{_FREE}' is the cost of one that runs free."
    )


def check_ratings(network: Network, purpose: str) -> None:
    if np.isnan(network.rating()[network.closed]).all():
        raise InputError(
            f"{purpose} needs ratings, and no circuit in service has one: every rate_a is 0."
        )


def _cost_rows(table: pd.DataFrame) -> pd.Series:
    rows = table.reindex(columns=["cost"])["cost"].astype(object)
    return rows.where(rows != "")
