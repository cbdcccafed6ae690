MATCH (asset:Asset {grid: $name}) USING INDEX asset:Asset(grid, id)
WHERE asset.id IS NOT NULL
RETURN asset.id AS id SKIP $batch LIMIT 1
