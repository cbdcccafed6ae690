// The paper's clean-up, second half. A breadth-first search from each node that no earlier
// search has reached names its island.
UNWIND $handles AS handle
MATCH (node:Active) WHERE id(node) = handle
WITH node ORDER BY node.grid_row
CALL (node) {
  WITH node WHERE node.island IS NULL
  MATCH (node)-[:EDGE*0..]-(reached)
  WITH DISTINCT node, reached
  SET reached.island = node.grid_row
}
WITH node.island AS island, collect(node) AS nodes ORDER BY size(nodes) DESC, island
WITH collect(nodes) AS islands
FOREACH (nodes IN islands | FOREACH (node IN nodes | REMOVE node.island))
RETURN COLLECT { UNWIND tail(islands) AS nodes UNWIND nodes AS node RETURN node.grid_row } AS rows
