// These assets as they are stored, so that their removal can be undone.
UNWIND $ids AS id
MATCH (asset:Asset {grid: $grid, id: id}) USING INDEX asset:Asset(grid, id)
RETURN collect(properties(asset)) AS rows
