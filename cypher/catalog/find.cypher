// A grid or a run, once it is published.
MATCH (entry:Gridgraph {key: $key})
WHERE entry.state = 'complete'
RETURN properties(entry) AS entry
