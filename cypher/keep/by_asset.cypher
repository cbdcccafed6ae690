// Buses that carry an asset of this kind. An asset on a circuit is AT both of its ends.
MATCH (asset:Asset {grid: $grid})-[:AT]->(bus:Bus) USING INDEX asset:Asset(grid, id)
WHERE asset.id IS NOT NULL AND toLower(asset.kind) = toLower($kind)
RETURN collect(DISTINCT bus.grid_row) AS rows
