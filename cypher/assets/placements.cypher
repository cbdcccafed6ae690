// A page of a grid's assets, without the source's own columns.
MATCH (asset:Asset {grid: $grid}) USING INDEX asset:Asset(grid, id)
WHERE asset.id > $after
WITH asset ORDER BY asset.grid, asset.id LIMIT $limit
RETURN collect([asset.id, asset.kind, asset.bus, asset.circuit]) AS rows
