// Neo4j makes a constraint's index in a transaction of its own, so a crash can leave it alone.
SHOW INDEXES YIELD name, owningConstraint
WHERE name = 'gridgraph_key' AND owningConstraint IS NULL
RETURN count(*) > 0 AS stray
