"""A PyPSA network's generators, storage and links, as a dispatch of single snapshots sees them.

Each is one of the grid's generators, and so is each end that a link has at an AC bus. Storage
joins snapshots, which such a dispatch cannot. So in each snapshot it is given a water value:
it discharges where the price is above that, and charges where it is below. A link to
another carrier counts as storage too.

A link between AC buses has its ends' power tied together. One from a bus with a generator, such as
gas, pays for that fuel. An extendable unit has its optimised size or, in an unsolved network, any
size at its levelised cost. A committable unit may go down to 0 MW. A circuit's rating is that of
the first snapshot. Global constraints, ramps and processes are ignored.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gridgraph.formats.whole_network import WholeNetwork
from gridgraph.numeric.flow.network import Network, adjacency
from gridgraph.numeric.snapshots.water import water_values

_STORAGE = ("storage_units", "stores")
_AMPLE = 2.0


class Offers(NamedTuple):
    """Snapshots by the grid's generators. `price` is for each MWh, and NaN for storage."""

    pmin: np.ndarray
    pmax: np.ndarray
    price: np.ndarray


class Fleet:
    def __init__(self, whole: WholeNetwork, network: Network) -> None:
        self._whole, self._network = whole, network
        generators = network.grid.generators
        units = whole.as_read["generators"].reindex(generators["id"]).reset_index(drop=True)
        self._is_edited = ~whole.is_as_read("generators", generators).to_numpy()
        self._units = units[~self._is_edited & units["kind"].notna()]
        self._links = _Links(whole, self._units[self._units["kind"] == "links"])
        self._own_price = np.array([_linear_term(cost) for cost in generators.get("cost", [])] or 0)
        self._peak = max(
            np.abs(whole.load(network.grid, slice(start, start + 100))).sum(axis=1).max()
            for start in range(0, len(whole), 100)
        )

    @property
    def ties(self) -> sparse.csr_array | None:
        return self._links.ties(self._network.running)

    @cached_property
    def first_limits(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each generator's pmin and pmax in the first snapshot, and its size."""
        first, table = self.offers(slice(1)), self._whole.static["generators"]
        units = self._units[self._units["kind"] == "generators"]
        sizes = pd.Series(self._size("generators") * table["sign"].abs(), table.index)
        size = first.pmax[0].copy()
        size[units.index] = sizes[units["component"]]
        return first.pmin[0], first.pmax[0], size

    def offers(self, rows: slice) -> Offers:
        generators = self._network.grid.generators
        shape = len(self._whole.weightings.index[rows]), len(generators)
        # A generator that PyPSA never had is the slack that the grid gave to a bare island.
        pmin, pmax = (
            np.broadcast_to(np.where(self._is_edited, generators[limit], 0.0), shape).copy()
            for limit in ("pmin", "pmax")
        )
        price = np.broadcast_to(self._own_price, shape).astype(float)
        for kind, units in self._units.groupby("kind"):
            offers = self._offers_of(str(kind), units, rows)
            for table, values in zip((pmin, pmax, price), offers, strict=True):
                table[:, units.index] = values
        running = self._network.running
        return Offers(np.where(running, pmin, 0.0), np.where(running, pmax, 0.0), price)

    def surcharge(self, offers: Offers, load: np.ndarray) -> np.ndarray:
        """What the offers ask beyond the cost that each generator has in the grid."""
        is_stored = np.isnan(offers.price[0])
        supply = np.where(is_stored | self._links.is_tied(len(is_stored)), 0.0, offers.pmax)
        price = np.nan_to_num(offers.price)
        price[:, is_stored] = water_values(price, supply, load.sum(axis=1), int(is_stored.sum()))
        return price - self._own_price

    def notes(self) -> Iterator[str]:
        whole, units = self._whole, self._units
        stored = units["kind"].isin(_STORAGE).sum() + self._links.is_stored.sum()
        if stored:
            yield (
                f"Storage, and links to other carriers ({stored:,}), have a water value in each "
                "snapshot, and no state of charge, while circuits are tried."
            )
        if count := sum(self._is_unsized(kind).sum() for kind in ("generators", "links")):
            yield (
                f"Extendable generators and links ({count:,}) may be of any size while circuits "
                "are tried, with their capital cost spread over their output. A network that has "
                "been optimised gives its own sizes."
            )
        unseen = {
            "global constraints": len(whole.static["global_constraints"]),
            "processes": len(whole.static.get("processes", ())),
            "ratings that vary": any(
                "s_max_pu" in whole.series[k] for k in ("lines", "transformers")
            ),
        }
        if names := [name for name, count in unseen.items() if count]:
            yield f"These do not count while circuits are tried: {', '.join(names)}."

    def _offers_of(self, kind: str, units: pd.DataFrame, rows: slice) -> Offers:
        whole, table = self._whole, self._whole.static[kind]
        own = table.index.get_indexer(units["component"])
        gain = self._links.gain if kind == "links" else table["sign"].to_numpy(float)[own]
        least, most = (limit[:, own] * gain for limit in self._range(kind, rows))
        cost = whole.values(kind, "marginal_cost", rows)[:, own]
        if kind in _STORAGE:
            price = np.full(cost.shape, np.nan)
        else:
            price = (cost + self._spread_capital(kind)[own]) / np.where(gain == 0, 1.0, gain)
        if kind == "links":
            price = self._links.prices(price)
        return Offers(np.fmin(least, most), np.fmax(least, most), price)

    def _range(self, kind: str, rows: slice) -> tuple[np.ndarray, np.ndarray]:
        """Snapshots by components: the least and the most of each one's own power."""
        whole, table = self._whole, self._whole.static[kind]
        size = self._size(kind) * self._is_built(table, rows)
        if kind == "stores":
            hours = whole.weightings["stores"].to_numpy()[rows, None]
            most = size / np.maximum(hours, 1.0)
            least = -most
        else:
            least, most = (whole.values(kind, f"p_{end}_pu", rows) for end in ("min", "max"))
            least, most = (np.where(size == 0, 0.0, share) * size for share in (least, most))
        if "committable" in table:
            least = np.where(table["committable"], np.minimum(least, 0), least)
        if whole.is_power_flow:
            return least, most
        fixed = whole.values(kind, "p_set", rows)
        return np.where(np.isnan(fixed), least, fixed), np.where(np.isnan(fixed), most, fixed)

    def _size(self, kind: str) -> np.ndarray:
        """In each component's own unit. One without a limit is ample for the peak load."""
        table, name = self._whole.static[kind], "e_nom" if kind == "stores" else "p_nom"
        scale = table["sign"].abs().replace(0.0, 1.0) if "sign" in table else 1.0
        ample = _AMPLE * self._peak / scale
        extended = table[f"{name}_opt"] if self._is_solved else table[name]
        extended = np.maximum(extended, table[f"{name}_min"])
        size = table[name].mask(table[f"{name}_extendable"], extended)
        size = size.mask(self._is_unsized(kind), np.minimum(table[f"{name}_max"], ample))
        return size.where(np.isfinite(size), ample).to_numpy(float)

    @property
    def _is_solved(self) -> bool:
        return bool(self._whole.static["generators"]["p_nom_opt"].any())

    def _is_unsized(self, kind: str) -> np.ndarray:
        table = self._whole.static[kind]
        if kind in _STORAGE or self._is_solved:
            return np.zeros(len(table), bool)
        stored = self._links.names[self._links.is_stored] if kind == "links" else []
        return table["p_nom_extendable"].to_numpy(bool) & ~table.index.isin(stored)

    def _spread_capital(self, kind: str) -> np.ndarray:
        """For each MWh that an unsized unit could give in all the snapshots."""
        whole, table = self._whole, self._whole.static[kind]
        share = table["p_max_pu"].copy()
        if (series := whole.series[kind].get("p_max_pu")) is not None:
            share.update(series.mean())
        hours = (share * whole.weightings["objective"].sum()).to_numpy(float)
        cost = table["capital_cost"].to_numpy(float) * self._is_unsized(kind)
        return np.divide(cost, hours, out=np.zeros(len(table)), where=hours > 0)

    def _is_built(self, table: pd.DataFrame, rows: slice) -> np.ndarray:
        """Snapshots by components, or one row for all if there are no investment periods."""
        if not len(self._whole.periods):
            return np.ones((1, len(table)), bool)
        year = self._whole.weightings.index.get_level_values(0).to_numpy()[rows, None]
        built = table["build_year"].to_numpy()
        return (built <= year) & (year < built + table["lifetime"].to_numpy())


class _Links:
    """The links' ends at AC buses. Arrays are over those ends.

    The ends of one link are tied together, and so are those around DC buses that hold only links.
    A link that burns a fuel pays for it. Any other link to another carrier counts as storage.
    """

    def __init__(self, whole: WholeNetwork, ends: pd.DataFrame) -> None:
        links, self._columns = whole.static["links"], ends.index.to_numpy()
        self.names = ends["component"].to_numpy(object)
        own = links.index.get_indexer(self.names)
        self.gain = np.array(
            [_gain(whole, port)[link] for port, link in zip(ends["port"], own, strict=True)]
        )
        self._first = pd.Series(range(len(own))).groupby(own).transform("first").to_numpy(int)
        self._is_first = self._first == np.arange(len(own))
        has_partner = pd.Series(own).duplicated(keep=False).to_numpy()

        is_ac = links[["bus0", "bus1"]].isin(list(whole.as_read["buses"].index))
        far_bus = links["bus0"].mask(is_ac["bus0"], links["bus1"]).iloc[own]
        self._system = np.where(has_partner, -1, far_bus.map(_dc_systems(whole)).fillna(-1))
        generators = whole.static["generators"]
        fuels = generators["marginal_cost"][generators["active"]].groupby(generators["bus"]).min()
        fuel = links["bus0"].map(fuels).where(~is_ac["bus0"]).to_numpy(float)[own]
        self._fuel = np.nan_to_num(fuel) / np.where(self.gain == 0, 1.0, self.gain)
        self._is_tied = (has_partner & np.isnan(fuel)) | (self._system >= 0)
        self.is_stored = ~self._is_tied & np.isnan(fuel)

    def prices(self, price: np.ndarray) -> np.ndarray:
        """A link's cost falls on the first of its ends."""
        return np.where(self.is_stored, np.nan, (price + self._fuel) * self._is_first)

    def is_tied(self, generators: int) -> np.ndarray:
        return np.isin(np.arange(generators), self._columns[self._is_tied])

    def ties(self, running: np.ndarray) -> sparse.csr_array | None:
        rows = [
            {end: self.gain[first], first: -self.gain[end]}
            for end, first in enumerate(self._first)
            if end != first
        ]
        for system in np.unique(self._system[self._system >= 0]):
            rows.append(dict.fromkeys(np.flatnonzero(self._system == system), 1.0))
        if not rows:
            return None
        ties = sparse.lil_array((len(rows), len(running)))
        for number, row in enumerate(rows):
            ties[number, self._columns[list(row)]] = list(row.values())
        return ties.tocsr()


def _gain(whole: WholeNetwork, port: str) -> np.ndarray:
    """For each link, the MW that arrive at this port for one MW of its own, at first."""
    if port == "bus0":
        return -np.ones(len(whole.static["links"]))
    name = "efficiency" if port == "bus1" else port.replace("bus", "efficiency")
    return whole.values("links", name, slice(1))[0]


def _dc_systems(whole: WholeNetwork) -> pd.Series:
    """A number for each DC bus, if it and all that are joined to it only pass power on."""
    buses = whole.static["buses"]
    dc = buses.index[buses["carrier"].str.casefold() == "dc"]
    cables = pd.concat([whole.static[kind][["bus0", "bus1"]] for kind in ("links", "lines")])
    first, second = (dc.get_indexer(cables[end]) for end in cables)
    inside = (first >= 0) & (second >= 0)
    system = pd.Series(
        connected_components(adjacency(first[inside], second[inside], len(dc)))[1], dc
    )
    used = pd.concat([whole.static[kind]["bus"] for kind in ("generators", "loads", *_STORAGE)])
    return system[~system.isin(system[dc.isin(used)])]


def _linear_term(cost: object) -> float:
    """Of a polynomial cost row, which is what a unit from PyPSA has."""
    numbers = cost.split() if isinstance(cost, str) else []
    return float(numbers[-2]) if len(numbers) > 5 and numbers[0] == "2" else 0.0
