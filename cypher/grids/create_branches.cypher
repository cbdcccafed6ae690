UNWIND $rows AS row
MATCH (first) WHERE elementId(first) = row[1]
MATCH (second) WHERE elementId(second) = row[2]
CREATE (first)-[branch:BRANCH]->(second)
SET branch = row[0]
