// Never DETACH: if a user has joined their own data to an asset, the commit fails instead.
UNWIND $ids AS id
MATCH (asset:Asset {grid: $grid, id: id}) USING INDEX asset:Asset(grid, id)
FOREACH (at IN [(asset)-[at:AT]->(bus:Bus) WHERE bus.grid = $grid | at] | DELETE at)
DELETE asset
