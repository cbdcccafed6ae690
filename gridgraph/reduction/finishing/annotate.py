"""The numeric layer's results, written onto a run's active nodes and meta-edges."""

import numpy as np
import pandas as pd

from gridgraph.numeric.equivalents.equivalent import Equivalent
from gridgraph.numeric.equivalents.pieces import Pairs
from gridgraph.numeric.equivalents.summary import edge_summary, node_summary
from gridgraph.reduction.draft import ACTIVE, Draft
from gridgraph.store.rows import batches_of, values_of
from gridgraph.vocabulary import Stage


def annotate(draft: Draft, equivalent: Equivalent) -> None:
    active = draft.node_handles
    _write(draft, "reduce/5_write_nodes", node_summary(equivalent), active)
    only_trees = np.isin(draft.stage, (ACTIVE, Stage.DROPPED, Stage.TREES)).all()
    only_trees &= not draft.fictitious
    if not only_trees and (edges := draft.tx.value("reduce/5_meta_edges", handles=active)):
        handles, first, second = zip(*edges, strict=True)
        ends = Pairs(draft.nodes_of(first), draft.nodes_of(second))
        _write(draft, "reduce/5_write_edges", edge_summary(equivalent, ends), list(handles))


def _write(draft: Draft, query: str, summary: pd.DataFrame, handles: list[int]) -> None:
    """A list for each property costs Bolt far less than a map for each row."""
    for part in batches_of(len(handles)):
        found = {name: values_of(column) for name, column in summary.iloc[part].items()}
        draft.tx.rows(query, run=draft.name, handles=handles[part], found=found)
