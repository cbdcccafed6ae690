// A page of a grid's assets. The index gives them in order of id, so a page costs what it holds.
MATCH (asset:Asset {grid: $grid}) USING INDEX asset:Asset(grid, id)
WHERE asset.id > $after AND ($kind IS NULL OR toLower(asset.kind) = toLower($kind))
WITH asset ORDER BY asset.grid, asset.id SKIP $offset LIMIT $limit
RETURN collect(properties(asset)) AS rows
