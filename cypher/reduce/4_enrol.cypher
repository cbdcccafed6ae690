// The nodes that have no home to be given: the active and the dropped.
UNWIND $handles AS handle
MATCH (node) WHERE elementId(node) = handle
SET node.run = $run
