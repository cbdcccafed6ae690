// A run starts as a copy of the grid: a node for each bus, and an EDGE for each pair of buses
// with a circuit in service between them. Nodes are found by position in a list, or later by
// their handles, because an index look-up costs far more. They get their `run` last of all, for
// the same reason: every index on them starts with it.
MATCH (run:Gridgraph {key: $key})
SET run:Run
WITH run
MATCH (bus:Bus {grid: $grid}) USING INDEX bus:Bus(grid, id)
WHERE bus.id IS NOT NULL AND bus.grid_row IS NOT NULL
WITH bus, bus.grid_row AS row ORDER BY row
CREATE (node:Node:Active {id: bus.id, grid_row: row})-[:OF]->(bus)
WITH collect(node) AS nodes, collect(bus) AS buses, collect(bus.type <> 4) AS energised
CALL (nodes, buses, energised) {
  UNWIND range(0, size(buses) - 1) AS row
  WITH row, buses[row] AS bus WHERE energised[row]
  MATCH (bus)-[branch:BRANCH]->(other) WHERE branch.in_service
  WITH row, other.grid_row AS far WHERE far <> row AND energised[far]
  WITH DISTINCT CASE WHEN row < far THEN [row, far] ELSE [far, row] END AS pair
  WITH nodes[pair[0]] AS first, nodes[pair[1]] AS second
  CREATE (first)-[:EDGE]->(second)
  RETURN count(*) AS edges
}
RETURN [node IN nodes | id(node)] AS handles, edges,
       [row IN range(0, size(nodes) - 1) WHERE NOT energised[row]] AS out_of_service
