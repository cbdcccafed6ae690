// Set properties of a grid's or a run's entry. The caller holds its lock.
MATCH (entry:Gridgraph {key: $key})
SET entry += $properties
