// The outside of a study area goes at once, in no order. First it is cut off: an edge to a node
// that stays becomes BORDERS, so that the EDGEs that are left join only the nodes of one piece.
UNWIND $handles AS handle
MATCH (node) WHERE id(node) = handle
REMOVE node:Active
SET node:Collapsed
WITH node
MATCH (node)-[edge:EDGE]-(port) WHERE port.kept IS NOT NULL
DELETE edge
CREATE (node)-[:BORDERS]->(port)
