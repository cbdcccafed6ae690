// "Where is this asset?", and a grid's assets in order of id.
CREATE INDEX gridgraph_asset IF NOT EXISTS FOR (asset:Asset) ON (asset.grid, asset.id)
