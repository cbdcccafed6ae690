// A row is a generator's properties, then the handle of its bus.
UNWIND $rows AS row
MATCH (bus) WHERE elementId(bus) = row[1]
CREATE (generator:Generator)-[:AT]->(bus)
SET generator = row[0]
