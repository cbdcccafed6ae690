// All published grids or runs, without the stored results, which can be large.
MATCH (entry:Gridgraph)
WHERE entry.key STARTS WITH $prefix AND entry.state = 'complete'
RETURN [key IN keys(entry) WHERE NOT key STARTS WITH 'result_' | [key, entry[key]]] AS properties
ORDER BY entry.when, entry.name
