CREATE INDEX gridgraph_asset IF NOT EXISTS FOR (asset:Asset) ON (asset.grid, asset.id)
