// An upload, in encrypted parts.
UNWIND $parts AS part
CREATE (:Gridgraph {key: part[0], sealed: part[1]})
