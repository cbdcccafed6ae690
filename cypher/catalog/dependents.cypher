// The runs that derive from this grid or run, published or not.
MATCH (entry:Gridgraph)
WHERE entry.key STARTS WITH 'run:' AND $key IN entry.sources
RETURN entry.name AS name, entry.state AS state
ORDER BY name
