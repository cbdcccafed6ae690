// Degree zero: a dropped bus is collapsed into nothing, so its home is empty.
UNWIND $handles AS handle
MATCH (node) WHERE elementId(node) = handle
REMOVE node:Active, node.kept
SET node:Collapsed, node.stage = 'degree0', node.step = 0, node.home = [], node.reason = $reason
WITH node
MATCH (node)-[edge:EDGE]-()
WITH DISTINCT edge
DELETE edge
RETURN count(*) AS edges
