// Make each pair's edge what the equivalent has: a 'META_EDGE', an 'EDGE', or null for none.
// The last of a pair's four entries says whether it has an edge now.
UNWIND $pairs AS pair
MATCH (a) WHERE id(a) = pair[0]
MATCH (b) WHERE id(b) = pair[1]
CALL (a, b, pair) {
  WITH a, b WHERE pair[3]
  MATCH (a)-[old:EDGE|META_EDGE]->(b)
  DELETE old
}
FOREACH (_ IN CASE pair[2] WHEN 'META_EDGE' THEN [1] END | CREATE (a)-[:META_EDGE]->(b))
FOREACH (_ IN CASE pair[2] WHEN 'EDGE' THEN [1] END | CREATE (a)-[:EDGE]->(b))
