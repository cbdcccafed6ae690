// Make a claimed entry a Grid.
MATCH (grid:Gridgraph {key: $key})
SET grid:Grid, grid += $properties
