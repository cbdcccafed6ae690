// The node stays, and with it whatever a user has joined to it. Rows are as in add.cypher.
UNWIND $rows AS row
MATCH (asset:Asset {grid: $grid, id: row[0].id}) USING INDEX asset:Asset(grid, id)
SET asset = row[0]
WITH asset, row[1] AS handles,
     [(asset)-[at:AT]->(bus:Bus) WHERE bus.grid = $grid | at] AS links
FOREACH (at IN [at IN links WHERE NOT elementId(endNode(at)) IN handles] | DELETE at)
WITH asset, handles
UNWIND handles AS handle
MATCH (bus) WHERE elementId(bus) = handle AND NOT EXISTS { (asset)-[:AT]->(bus) }
CREATE (asset)-[:AT]->(bus)
