// An upload's parts, in order.
MATCH (part:Gridgraph) WHERE part.key STARTS WITH $parts
WITH part ORDER BY part.key SKIP $offset LIMIT $limit
RETURN part.sealed AS sealed
