MATCH (grid:Gridgraph {key: $key})
SET grid:Grid, grid += $properties
