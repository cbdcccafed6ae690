// For each node that is all that is left of its island: the island's bus of highest voltage,
// which is the node's own where there is a tie.
UNWIND $handles AS handle
MATCH (last) WHERE id(last) = handle
CALL (last) {
  MATCH (last)<-[:REDUCED_INTO*0..]-(member)
  WITH DISTINCT last, member
  MATCH (member)-[:OF]->(bus)
  RETURN member.grid_row AS row ORDER BY bus.kv DESC, member = last DESC, row LIMIT 1
}
RETURN collect(row) AS rows
