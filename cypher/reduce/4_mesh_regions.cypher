// The last node of a hidden piece to collapse went into all of the piece's ports, and every other
// node of the piece leads to it. This gives the members and ports of those with three or more.
UNWIND $handles AS handle
MATCH (last) WHERE id(last) = handle
WITH last, [(last)-[:REDUCED_INTO]->(target) | target] AS ports
WHERE size(ports) > 2 AND all(port IN ports WHERE port:Active)
CALL (last) {
  MATCH (last)<-[:REDUCED_INTO*0..]-(member)
  WITH DISTINCT member
  RETURN collect(member.grid_row) AS members
}
RETURN collect([members, [port IN ports | port.grid_row]]) AS pieces
