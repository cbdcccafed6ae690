// Every collapse in order, with the one or two nodes that it went into.
MATCH (node:Node {run: $run})-[:REDUCED_INTO]->(target) USING INDEX node:Node(run, id)
WHERE node.id IS NOT NULL AND node.grid_row IS NOT NULL
WITH node, min(target.id) AS first, max(target.id) AS last ORDER BY node.step, node.grid_row
RETURN collect([node.step, node.stage, node.id, first, CASE WHEN last <> first THEN last END]) AS rows
