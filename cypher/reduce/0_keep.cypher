// A kept node never collapses. `kept` says why.
UNWIND $kept AS entry
MATCH (node) WHERE elementId(node) = entry[0]
SET node.kept = entry[1]
