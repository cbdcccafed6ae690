// One round of star-mesh elimination: hiding a node joins all its neighbours by meta-edges.
// Its growth is the number of edges that this adds, less those that it removes. Each candidate
// is tested just before it goes, as the ones before it may have changed its neighbours.
// A candidate is a handle and its reluctance, which counts as so much more growth.
MATCH (run:Gridgraph {key: $key})
SET run.quota = $quota
WITH run
UNWIND range(0, size($candidates) - 1) AS position
WITH run, $candidates[position] AS candidate, position ORDER BY position
CALL (run, candidate) {
  MATCH (node) WHERE id(node) = candidate[0] AND run.quota > 0
  WITH node, COUNT { (node)-[:EDGE]-() } + COUNT { (node)-[:META_EDGE]-() } AS degree
  WHERE 0 < degree <= $most_neighbours
  WITH node, degree, [(node)-[:EDGE|META_EDGE]-(neighbour) | neighbour] AS ends
  WITH node, degree, ends, COLLECT {
    UNWIND ends AS a MATCH (a)-[link:EDGE|META_EDGE]->(b) WHERE b IN ends RETURN link
  } AS links
  WITH node, ends, links, degree * (degree - 1) / 2 - size(links) - degree AS growth
  WHERE growth + candidate[1] <= $allowed AND growth <= $most_growth

  SET run.quota = run.quota - 1, node:Collapsed
  REMOVE node:Active
  FOREACH (edge IN [(node)-[own:EDGE|META_EDGE]-() | own] | DELETE edge)
  FOREACH (neighbour IN ends | CREATE (node)-[:REDUCED_INTO]->(neighbour))
  // A real connection between two neighbours now has an equivalent beside it.
  FOREACH (link IN [link IN links WHERE type(link) = 'EDGE'] | DELETE link)
  WITH ends
  CALL (ends) {
    UNWIND ends AS a
    WITH a, [(a)-[:META_EDGE]->(b) | b] AS joined
    UNWIND [b IN ends WHERE a.grid_row < b.grid_row AND NOT b IN joined] AS b
    CREATE (a)-[:META_EDGE]->(b)
  }
  RETURN [neighbour IN ends | neighbour.grid_row] AS neighbours
}
WITH run, position, neighbours ORDER BY position
WITH collect([position, neighbours]) AS collapsed
MATCH (run:Gridgraph {key: $key})
REMOVE run.quota
RETURN collapsed
