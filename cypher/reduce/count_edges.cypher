// The edges among these active nodes, and those of them that have none.
UNWIND $handles AS handle
MATCH (node) WHERE id(node) = handle
WITH node, COUNT { (node)-[:EDGE]-() } + COUNT { (node)-[:META_EDGE]-() } AS degree
RETURN sum(degree) / 2 AS edges,
       collect(CASE WHEN degree = 0 AND node.kept IS NULL THEN node.grid_row END) AS alone
