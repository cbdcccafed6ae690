// A query with an index hint fails until that index is filled.
SHOW INDEXES YIELD name, state
WHERE name STARTS WITH 'gridgraph_' AND state = 'POPULATING'
RETURN name
