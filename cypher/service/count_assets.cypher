// The total that goes with a page of a grid's assets.
MATCH (asset:Asset {grid: $grid})
WHERE asset.id IS NOT NULL AND ($kind IS NULL OR toLower(asset.kind) = toLower($kind))
RETURN count(*) AS total
