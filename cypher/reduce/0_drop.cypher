// Degree zero: a dropped bus is collapsed into nothing, so its home is empty.
UNWIND $handles AS handle
MATCH (node) WHERE id(node) = handle
REMOVE node:Active, node.kept
SET node:Collapsed, node += {run: $run, stage: 'degree0', step: 0, home: [], reason: $reason}
WITH node
MATCH (node)-[edge:EDGE]-()
WITH DISTINCT edge
DELETE edge
RETURN count(*) AS edges
