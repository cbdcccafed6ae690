// The reduced network's edges and meta-edges, in the grid's order.
MATCH (node:Active {run: $run})-[edge:EDGE|META_EDGE]->(other) USING INDEX node:Active(run)
WHERE node.grid_row IS NOT NULL
WITH node, other, edge ORDER BY node.grid_row, other.grid_row
RETURN collect(edge {.*, from_bus: node.id, to_bus: other.id, meta: type(edge) = 'META_EDGE'}) AS rows
