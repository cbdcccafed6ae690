// One batch of a grid that is too large to delete at once. Its assets go first.
MATCH (asset:Asset {grid: $name}) USING INDEX asset:Asset(grid, id)
WHERE asset.id IS NOT NULL AND EXISTS { (asset)-[:AT]->(bus:Bus) WHERE bus.grid_row IS NOT NULL }
WITH asset LIMIT $batch
DETACH DELETE asset
RETURN count(*) AS deleted
