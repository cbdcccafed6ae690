SHOW INDEXES YIELD name, state
WHERE name STARTS WITH 'gridgraph_' AND state = 'POPULATING'
RETURN name
