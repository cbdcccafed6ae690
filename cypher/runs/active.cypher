// The reduced network's nodes, in the grid's order.
MATCH (node:Active {run: $run})-[:OF]->(bus) USING INDEX node:Active(run)
WHERE node.grid_row IS NOT NULL
WITH node, bus ORDER BY node.grid_row
RETURN collect(node {.*, name: bus.name, kv: bus.kv}) AS rows
