MATCH (entry:Gridgraph {key: $key})
SET entry += $properties
