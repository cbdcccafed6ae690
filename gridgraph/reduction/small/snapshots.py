"""The snapshots that a run is built from, and the copy of them that is stored with it."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import sparse

from gridgraph.formats.snapshots.series import read_series, series_for
from gridgraph.numeric.dispatch.snapshots import Snapshot, each_of, own_snapshot, varied_load
from gridgraph.numeric.flow.network import Network
from gridgraph.numeric.snapshots.series import Snapshots
from gridgraph.reduction.draft import Draft
from gridgraph.requests.reducing import ReductionOptions
from gridgraph.requests.reduction_fields import Stored
from gridgraph.store import runs
from gridgraph.store.database import Database, Row
from gridgraph.vocabulary import listed

MOST_SNAPSHOTS, VARIED_SNAPSHOTS = 100, 60


@dataclass(frozen=True)
class Chosen:
    """`marks` tell these snapshots from unseen ones, and `packed` is the copy to store."""

    snapshots: list[Snapshot]
    source: str
    ties: sparse.csr_array | None = None
    marks: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    packed: bytes | None = None

    def record_on(self, draft: Draft) -> None:
        draft.results["seen"] = self.marks
        draft.notes += self.notes
        if self.packed:
            runs.store_snapshots(draft.tx, draft.name, self.packed)


def choose(network: Network, options: ReductionOptions, rng: np.random.Generator) -> Chosen:
    table, missing = options.snapshots, options.missing or "error"
    if isinstance(table, Stored):
        return _chosen_again(table.content, network, options.parameters["snapshots"])
    series = series_for(table, network, missing)
    if series is None or (table is None and len(series) == 1):
        own = own_snapshot(network, series)
        varied = [own, *varied_load(own, VARIED_SNAPSHOTS, rng)]
        ties, notes = (None, []) if series is None else (series.ties, series.notes)
        return Chosen(varied, "the case's own load, varied", ties, notes=notes)
    chosen = series.covering(MOST_SNAPSHOTS)
    name = options.parameters["snapshots"] or series.source
    source = (
        name if len(chosen.labels) == len(series) else f"chosen from the {len(series):,} of {name}"
    )
    packed = None if table is None else _packed(chosen, network)
    return Chosen(each_of(chosen), source, series.ties, chosen.marks(), series.notes, packed)


def passed_over(chosen: Chosen, solved: int) -> list[str]:
    """A note on the varied loads that have no dispatch. A user's own would be an error."""
    if not (lost := len(chosen.snapshots) - solved):
        return []
    return [
        f"Left out, as the full grid cannot meet them: {lost:,} of the "
        f"{len(chosen.snapshots):,} snapshots ({chosen.source})."
    ]


def _chosen_again(packed: bytes, network: Network, name: str | None) -> Chosen:
    """Every one, and the copy is passed on whole, since a later revision may undo this one."""
    series = read_series(_unpacked(packed, network), network, "case")
    chosen = series.take(range(len(series)))
    notes = [*series.notes, *_notes_on_revision(packed, network)]
    source = name or series.source
    return Chosen(each_of(chosen), source, series.ties, chosen.marks(), notes, packed)


def _notes_on_revision(packed: bytes, network: Network) -> Iterator[str]:
    """Where the grid is no longer the one that the snapshots were given for."""
    with np.load(io.BytesIO(packed)) as arrays:
        titles = pd.Index(arrays["titles"].tolist())
        # An older copy does not say what the case's own values were.
        before = pd.Series(arrays.get("own", np.nan), titles)
    now = _own_values(network)
    if len(unused := titles.difference(now.index, sort=False)):
        yield (
            "The stored snapshots' values are not used for what is now gone or out of service: "
            f"{listed(dict.fromkeys(map(_element, unused)))}."
        )
    both = pd.DataFrame({"before": before, "now": now}, titles).dropna()
    if len(edited := both.index[~np.isclose(both["before"], both["now"])]):
        values = (f"{title.partition(':')[0]} of {_element(title)}" for title in edited)
        yield (
            "The stored snapshots' values are used in place of what was revised: "
            f"{listed(values)}. `gridgraph reduce` takes new snapshots."
        )
    loads = now.index[now.index.str.startswith("pd:") & (now != 0)]
    if len(new := loads.difference(titles, sort=False)):
        yield (
            "The stored snapshots have no value for a new load, so it is the case's in all of "
            f"them: {listed(map(_element, new))}."
        )


def _own_values(network: Network) -> pd.Series:
    """The case's, by the title of each column that a table may have for what is in service."""
    units = network.grid.generators[network.running]
    loads = pd.Series(network.load.real, "pd:" + network.ids)[network.energised]
    limits = (units[name].set_axis(f"{name}:" + units["id"]) for name in ("pmin", "pmax"))
    return pd.concat([loads, *limits])


def _element(title: str) -> str:
    quantity, _, id_ = title.partition(":")
    return f"{'bus' if quantity == 'pd' else 'generator'} {id_}"


def stored_table(database: Database, run: Row, network: Network) -> pd.DataFrame | None:
    packed = database.read(lambda tx: runs.read_snapshots(tx, run))
    return None if packed is None else _unpacked(packed, network)


def _packed(snapshots: Snapshots, network: Network) -> bytes:
    """As the table that would give them, with only the columns that differ from the case."""
    own, generators = own_snapshot(network), network.grid.generators["id"]
    titles, columns = [], []
    for name, ids, values, is_changed in (
        ("pd", network.ids, snapshots.load, (snapshots.load != 0) | (own.load != 0)),
        ("pmin", generators, snapshots.pmin, (snapshots.pmin != own.pmin) & network.running),
        ("pmax", generators, snapshots.pmax, (snapshots.pmax != own.pmax) & network.running),
    ):
        wanted = is_changed.any(axis=0)
        titles += [f"{name}:{id_}" for id_ in ids[wanted]]
        columns.append(values[:, wanted])
    file = io.BytesIO()
    np.savez_compressed(
        file,
        labels=snapshots.labels,
        titles=titles,
        values=np.hstack(columns),
        own=_own_values(network).reindex(titles).to_numpy(float),
    )
    return file.getvalue()


def _unpacked(packed: bytes, network: Network) -> pd.DataFrame:
    """Less the columns of what this grid, which may be a revision, no longer has."""
    with np.load(io.BytesIO(packed)) as arrays:
        table = pd.DataFrame(arrays["values"], columns=arrays["titles"].tolist())
        labels = arrays["labels"].tolist()
    running = network.grid.generators["id"][network.running]
    known = [*("pd:" + network.ids), *("pmin:" + running), *("pmax:" + running)]
    return table.loc[:, table.columns.isin(known)].set_axis(pd.Index(labels, name="snapshot"))
