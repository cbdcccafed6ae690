// Whether the grid has more buses or assets than one transaction should delete.
RETURN EXISTS {
  MATCH (bus:Bus {grid: $name}) USING INDEX bus:Bus(grid, id) WHERE bus.id IS NOT NULL
  RETURN bus SKIP $batch
} OR EXISTS {
  MATCH (asset:Asset {grid: $name}) USING INDEX asset:Asset(grid, id) WHERE asset.id IS NOT NULL
  RETURN asset SKIP $batch
} AS large
