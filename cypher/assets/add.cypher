// A row is an asset's properties and the handles of its bus, or of its circuit's two ends.
UNWIND $rows AS row
CREATE (asset:Asset)
SET asset = row[0]
WITH asset, row
UNWIND row[1] AS handle
MATCH (bus) WHERE elementId(bus) = handle
CREATE (asset)-[:AT]->(bus)
