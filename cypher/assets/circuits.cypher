// Each circuit with its two ends, which an asset on it is attached to.
MATCH (bus:Bus {grid: $grid})-[branch:BRANCH]->(other) USING INDEX bus:Bus(grid, id)
WHERE bus.id IS NOT NULL AND branch.grid_row IS NOT NULL
RETURN collect([branch.id, bus.id, other.id]) AS rows
