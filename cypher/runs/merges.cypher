// The triangles in the order they were merged, as rows of base, merged, merged.
UNWIND $ids AS id
MATCH (node:Node {run: $run, id: id})-[:REDUCED_INTO]->(base) USING INDEX node:Node(run, id)
WITH node.step AS step, base.grid_row AS base, collect(node.grid_row) AS merged ORDER BY step
RETURN collect([base] + merged) AS rows
