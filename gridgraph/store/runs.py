"""A finished run, read from the graph."""

from typing import Any

import numpy as np
import pandas as pd

from gridgraph.store import catalog
from gridgraph.store.database import Row, Transaction

_NODE_COLUMNS = ["row", "bus", "stage", "step", "to_bus", "to_bus2", "reason"]


def read_nodes(tx: Transaction, run: Row) -> pd.DataFrame:
    """The bus map: a row for each bus, in the grid's order."""
    nodes = pd.DataFrame(_read(tx, "runs/nodes", run), columns=_NODE_COLUMNS, dtype=object)
    nodes = nodes.iloc[np.argsort(nodes.pop("row").to_numpy(np.int64))].reset_index(drop=True)
    stage, active = nodes["stage"], nodes["stage"].isna()
    cases = [active, stage == "degree0", stage == "triangles", nodes["to_bus2"].notna()]
    return nodes.assign(
        kind=np.select(cases, ["kept", "dropped", "triangle", "edge"], "tree"),
        to_bus=nodes["to_bus"].mask(active, nodes["bus"]),
        step=nodes["step"].astype("Int64"),
    )[["bus", "kind", "to_bus", "to_bus2", "stage", "step", "reason"]]


def read_collapses(tx: Transaction, run: Row) -> pd.DataFrame:
    columns = ["step", "stage", "bus", "into", "into2"]
    return pd.DataFrame(_read(tx, "runs/collapses", run), columns=columns)


def read_active(tx: Transaction, run: Row) -> pd.DataFrame:
    return table_of(_read(tx, "runs/active", run), "id", "name", "kv", "kept", "buses")


def read_edges(tx: Transaction, run: Row) -> pd.DataFrame:
    return table_of(_read(tx, "runs/edges", run), "from_bus", "to_bus", "meta")


def table_of(rows: list[Row], *leading: str) -> pd.DataFrame:
    """Property maps as a table, less our bookkeeping, with a settled order of columns."""
    frame = pd.DataFrame(rows)
    others = sorted(set(frame.columns) - {*leading, "grid", "grid_row", "run"})
    return frame.reindex(columns=[*leading, *others])


def _read(tx: Transaction, query: str, run: Row) -> list[Any]:
    rows = tx.value(query, run=run["name"])
    catalog.confirm(tx, "run", run)
    return rows
