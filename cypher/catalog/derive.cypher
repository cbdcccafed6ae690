// The relationship holds off a delete of the source until this transaction ends.
MATCH (entry:Gridgraph {key: $key}), (source:Gridgraph {key: $source})
WHERE source.state = 'complete' AND source.token = $token
CREATE (entry)-[:DERIVED_FROM]->(source)
SET entry.sources = coalesce(entry.sources, []) + $source
RETURN source.name AS name
