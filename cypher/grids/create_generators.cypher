UNWIND $rows AS row
MATCH (bus) WHERE elementId(bus) = row[1]
CREATE (generator:Generator)-[:AT]->(bus)
SET generator = row[0]
