// Algorithm 4: merge two corners of a triangle into the third, its base, which takes over their
// edges. Merges come in order, and one whose corners are not a triangle by then is passed over.
UNWIND range(0, size($merges) - 1) AS position
WITH position, $merges[position] AS corners ORDER BY position
CALL (corners) {
  MATCH (base) WHERE id(base) = corners[0]
  MATCH (one) WHERE id(one) = corners[1]
  MATCH (other) WHERE id(other) = corners[2]
  WITH base, one, other
  WHERE all(side IN [[base, one], [one, other], [other, base]] WHERE EXISTS {
    WITH side[0] AS a, side[1] AS b MATCH (a)-[:EDGE|META_EDGE]-(b) })
  UNWIND [one, other] AS node
  CREATE (node)-[:REDUCED_INTO]->(base)
  REMOVE node:Active
  SET node:Collapsed
  WITH base, one, other, node
  MATCH (node)-[edge:EDGE|META_EDGE]-(neighbour)
  WITH base, collect(DISTINCT edge) AS edges,
       collect(DISTINCT CASE WHEN neighbour:Active AND neighbour <> base THEN neighbour END) AS outside
  FOREACH (edge IN edges | DELETE edge)
  WITH base, outside
  CALL (base, outside) {
    UNWIND outside AS neighbour
    OPTIONAL MATCH (base)-[parallel:EDGE|META_EDGE]-(neighbour)
    DELETE parallel
    WITH CASE WHEN base.grid_row < neighbour.grid_row THEN [base, neighbour] ELSE [neighbour, base] END AS ends
    WITH ends[0] AS a, ends[1] AS b
    CREATE (a)-[:META_EDGE]->(b)
  }
  RETURN true AS applied
}
RETURN collect(position) AS applied
