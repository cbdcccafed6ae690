// A hidden piece with three ports or more is a region. Its nodes name it, and it names its ports,
// because a list of the ports on every node would grow as their product.
UNWIND $regions AS piece
CREATE (region:Region {run: $run, id: piece.id, buses: size(piece.members), grid_row: piece.row})
WITH region, piece
CALL (region, piece) {
  UNWIND piece.ports AS handle
  MATCH (port) WHERE id(port) = handle
  CREATE (region)-[:BORDERS]->(port)
}
UNWIND piece.members AS handle
MATCH (node) WHERE id(node) = handle
SET node.region = piece.id
CREATE (node)-[:IN_REGION]->(region)
