// A page of the assets on one bus, or on a circuit that ends there.
MATCH (bus:Bus {grid: $grid, id: $bus}) USING INDEX bus:Bus(grid, id)
// From a list, or a plan that was made while there were few assets would go on scanning them all.
UNWIND [(bus)<-[:AT]-(each) | each] AS asset
WITH bus, asset
WHERE asset:Asset AND asset.grid = bus.grid AND asset.id > $after
  AND ($kind IS NULL OR toLower(asset.kind) = toLower($kind))
WITH asset ORDER BY asset.id SKIP $offset LIMIT $limit
RETURN collect(properties(asset)) AS rows
