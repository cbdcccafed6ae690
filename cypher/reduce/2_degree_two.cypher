// Algorithms 2 and 3: replace each node that has two neighbours by a meta-edge between them.
// Where they were joined already they each lose a neighbour, and one that is left with a single
// neighbour collapses into it. Rounds work as in degree one.
MATCH (run:Gridgraph {key: $key})
SET run.frontier = $frontier
WITH run
UNWIND range(1, $rounds) AS round
WITH run, round ORDER BY round
CALL (run) {
  UNWIND run.frontier AS handle
  MATCH (node) WHERE id(node) = handle
  CALL (node) {
    WITH node
    WHERE node.kept IS NULL
      AND COUNT { (node)-[:EDGE]-() } + COUNT { (node)-[:META_EDGE]-() } IN [1, 2]
    MATCH (node)-[edge:EDGE|META_EDGE]-(neighbour)
    DELETE edge
    CREATE (node)-[:REDUCED_INTO]->(neighbour)
    WITH node, collect(neighbour) AS ends
    REMOVE node:Active
    SET node:Collapsed
    WITH ends, ends[0] AS a, ends[1] AS b
    OPTIONAL MATCH (a)-[parallel:EDGE|META_EDGE]-(b)
    DELETE parallel
    FOREACH (_ IN CASE WHEN a.grid_row < b.grid_row THEN [1] END | CREATE (a)-[:META_EDGE]->(b))
    FOREACH (_ IN CASE WHEN a.grid_row > b.grid_row THEN [1] END | CREATE (b)-[:META_EDGE]->(a))
    RETURN CASE WHEN b IS NULL OR parallel IS NOT NULL THEN ends ELSE [] END AS lowered
  }
  WITH collect(handle) AS collapsed, collect(lowered) AS lowered
  SET run.frontier = COLLECT {
    UNWIND lowered AS ends UNWIND ends AS node
    WITH DISTINCT node ORDER BY node.grid_row
    RETURN id(node)
  }
  RETURN collapsed
}
WITH run, collect(collapsed) AS rounds
WITH run, rounds, run.frontier AS frontier
REMOVE run.frontier
RETURN rounds, frontier
