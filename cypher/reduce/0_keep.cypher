// A kept node never collapses. `kept` says why.
UNWIND $kept AS entry
MATCH (node) WHERE id(node) = entry[0]
SET node.kept = entry[1]
