// A piece with one port or two is a tree or a chain, and its nodes go into those ports.
UNWIND $pieces AS piece
UNWIND piece.ports AS port_handle
MATCH (port) WHERE id(port) = port_handle
UNWIND piece.members AS handle
MATCH (node) WHERE id(node) = handle
CREATE (node)-[:REDUCED_INTO]->(port)
