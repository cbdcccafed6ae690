// A row is a circuit's properties, then the handles of its two buses.
UNWIND $rows AS row
MATCH (first) WHERE elementId(first) = row[1]
MATCH (second) WHERE elementId(second) = row[2]
CREATE (first)-[branch:BRANCH]->(second)
SET branch = row[0]
