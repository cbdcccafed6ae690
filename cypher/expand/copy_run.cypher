// Copy a run as it was after degree two, with the nodes that are not `$hidden` active again.
// What stays hidden keeps its REDUCED_INTO, and leaves a meta-edge where both of the nodes that
// it went into are active.
MATCH (run:Gridgraph {key: $key})
SET run:Run
WITH run
MATCH (old:Node {run: $parent})-[:OF]->(bus) USING INDEX old:Node(run, id)
WHERE old.id IS NOT NULL AND old.grid_row IS NOT NULL
WITH old, bus, old.grid_row AS row ORDER BY row
CREATE (node:Node {id: old.id, grid_row: row})-[:OF]->(bus)
WITH collect(node) AS nodes, collect(old) AS olds, collect(bus) AS buses
CALL (nodes, olds) {
  UNWIND range(0, size(nodes) - 1) AS row
  WITH nodes[row] AS node, olds[row] AS old WHERE $hidden[row]
  SET node:Collapsed
  WITH node, old
  MATCH (old)-[:REDUCED_INTO]->(target)
  WITH node, target.grid_row AS far, nodes[target.grid_row] AS into
  CREATE (node)-[:REDUCED_INTO]->(into)
  WITH node, far WHERE NOT $hidden[far]
  WITH node, min(far) AS low, max(far) AS high WHERE low < high
  RETURN collect(DISTINCT [low, high, true]) AS chains
}
CALL (nodes, buses) {
  UNWIND range(0, size(nodes) - 1) AS row
  WITH row, nodes[row] AS node, buses[row] AS bus WHERE NOT $hidden[row]
  SET node:Active
  WITH row, bus WHERE bus.type <> 4
  MATCH (bus)-[branch:BRANCH]->(other)
  WITH row, branch, other, other.grid_row AS far
  WHERE far <> row AND NOT $hidden[far] AND branch.in_service AND other.type <> 4
  RETURN collect(CASE WHEN row < far THEN [row, far, false] ELSE [far, row, false] END) AS lines
}
CALL (nodes, chains, lines) {
  UNWIND chains + lines AS link
  WITH link[0] AS low, link[1] AS high, max(link[2]) AS hides
  WITH nodes[low] AS a, nodes[high] AS b, hides
  FOREACH (_ IN CASE WHEN hides THEN [1] END | CREATE (a)-[:META_EDGE]->(b))
  FOREACH (_ IN CASE WHEN NOT hides THEN [1] END | CREATE (a)-[:EDGE]->(b))
}
RETURN [node IN nodes | id(node)] AS handles
