// A row is a DC line's properties, then the handles of its two buses.
UNWIND $rows AS row
MATCH (first) WHERE elementId(first) = row[1]
MATCH (second) WHERE elementId(second) = row[2]
CREATE (first)-[line:DC_LINE]->(second)
SET line = row[0]
