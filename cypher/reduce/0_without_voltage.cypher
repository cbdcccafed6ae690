// The paper's clean-up, first half: buses with no nominal voltage.
UNWIND $handles AS handle
MATCH (node:Active)-[:OF]->(bus) WHERE id(node) = handle AND bus.kv = 0
RETURN collect(node.grid_row) AS rows
