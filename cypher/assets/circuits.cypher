MATCH (bus:Bus {grid: $grid})-[branch:BRANCH]->(other) USING INDEX bus:Bus(grid, id)
WHERE bus.id IS NOT NULL AND branch.grid_row IS NOT NULL
RETURN collect([branch.id, bus.id, other.id]) AS rows
