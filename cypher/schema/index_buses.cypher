// One bus by its id, or with `id IS NOT NULL` all of a grid's.
CREATE INDEX gridgraph_bus IF NOT EXISTS FOR (bus:Bus) ON (bus.grid, bus.id)
