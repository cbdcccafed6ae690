MATCH (bus:Bus {grid: $grid})-[branch:BRANCH]->(other) USING INDEX bus:Bus(grid, id)
WHERE bus.id IS NOT NULL AND branch.grid_row IS NOT NULL
RETURN collect([key IN $keys | branch[key]] + [bus.grid_row, other.grid_row]) AS rows
