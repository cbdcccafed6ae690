// The meta-edges among these active nodes, with the rows of their ends.
UNWIND $handles AS handle
MATCH (node)-[edge:META_EDGE]->(other) WHERE id(node) = handle
RETURN collect([id(edge), node.grid_row, other.grid_row]) AS rows
