"""A run's reduced network as other libraries' graphs."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from gridgraph.extras import require
from gridgraph.store.rows import property_maps

if TYPE_CHECKING:
    from gridgraph.workspace.run import Run


def to_networkx(run: "Run") -> Any:
    graph = require("networkx", "networkx").Graph(run=run.name, grid=run.grid)
    graph.add_nodes_from((node.pop("id"), node) for node in _filled(run.nodes()))
    graph.add_edges_from((edge["from_bus"], edge["to_bus"], edge) for edge in _filled(run.edges()))
    return graph


def to_py2neo(run: "Run") -> Any:
    py2neo = require("py2neo", "py2neo")
    nodes = {
        node["id"]: py2neo.Node("Node", "Active", run=run.name, **node)
        for node in _filled(run.nodes())
    }
    edges = [
        py2neo.Relationship(
            nodes[edge.pop("from_bus")],
            "META_EDGE" if edge.pop("meta") else "EDGE",
            nodes[edge.pop("to_bus")],
            **edge,
        )
        for edge in _filled(run.edges())
    ]
    return py2neo.Subgraph(nodes.values(), edges)


def _filled(frame: pd.DataFrame) -> list[dict[str, Any]]:
    rows = property_maps(frame)
    return [{name: value for name, value in row.items() if value is not None} for row in rows]
