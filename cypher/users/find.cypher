// Runs for every request, so that a removed user or a replaced token stops working at once.
MATCH (user:Gridgraph {key: $key})
RETURN user.role AS role, user.hash AS hash
