// Their grids and runs stay.
MATCH (user:Gridgraph {key: $key})
DELETE user
RETURN true AS removed
