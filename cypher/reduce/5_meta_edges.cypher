// The meta-edges among these active nodes, with the rows of their ends.
UNWIND $handles AS handle
MATCH (node)-[edge:META_EDGE]->(other) WHERE elementId(node) = handle
RETURN collect([elementId(edge), node.grid_row, other.grid_row]) AS rows
