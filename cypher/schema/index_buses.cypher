CREATE INDEX gridgraph_bus IF NOT EXISTS FOR (bus:Bus) ON (bus.grid, bus.id)
