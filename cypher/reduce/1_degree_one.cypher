// Algorithm 1: collapse each node that has one neighbour into that neighbour.
// A round takes the frontier in order, and the neighbours that it leaves as leaves are the next
// frontier. That waits on the run between rounds, so one call does many rounds.
MATCH (run:Gridgraph {key: $key})
SET run.frontier = $frontier
WITH run
UNWIND range(1, $rounds) AS round
WITH run, round ORDER BY round
CALL (run) {
  UNWIND run.frontier AS handle
  MATCH (node) WHERE id(node) = handle
  CALL (node) {
    WITH node WHERE COUNT { (node)-[:EDGE]-() } = 1 AND node.kept IS NULL
    MATCH (node)-[edge:EDGE]-(neighbour)
    DELETE edge
    CREATE (node)-[:REDUCED_INTO]->(neighbour)
    REMOVE node:Active
    SET node:Collapsed
    RETURN CASE WHEN COUNT { (neighbour)-[:EDGE]-() } = 1 THEN id(neighbour) END AS next
  }
  WITH collect(handle) AS collapsed, collect(next) AS frontier
  SET run.frontier = frontier
  RETURN collapsed
}
WITH run, collect(collapsed) AS rounds
WITH run, rounds, run.frontier AS frontier
REMOVE run.frontier
RETURN rounds, frontier
