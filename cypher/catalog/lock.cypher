// Reads take no locks in Neo4j, so write first.
MATCH (entry:Gridgraph {key: $key})
SET entry.key = entry.key
RETURN entry.state AS state, entry.token AS token
