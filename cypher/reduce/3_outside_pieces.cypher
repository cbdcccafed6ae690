// Then a breadth-first search from each node that no earlier search has reached finds its piece
// and the piece's ports, and takes their edges away.
UNWIND $handles AS handle
MATCH (start) WHERE id(start) = handle
WITH start ORDER BY start.grid_row
CALL (start) {
  WITH start WHERE start.step IS NULL
  MATCH (start)-[:EDGE*0..]-(member)
  WITH DISTINCT member
  WITH collect(member) AS members
  WHERE size(members) > 0
  WITH members, COLLECT {
    UNWIND members AS member MATCH (member)-[:BORDERS]->(port)
    RETURN DISTINCT port.grid_row AS row ORDER BY row
  } AS ports
  FOREACH (member IN members |
    SET member.step = 0
    FOREACH (link IN [(member)-[own:EDGE|BORDERS]->() | own] | DELETE link))
  RETURN [[member IN members | member.grid_row], ports] AS piece
}
RETURN collect(piece) AS pieces
