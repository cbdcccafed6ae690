MATCH (bus:Bus {grid: $grid})-[line:DC_LINE]->(other) USING INDEX bus:Bus(grid, id)
WHERE bus.id IS NOT NULL AND line.grid_row IS NOT NULL
RETURN collect([key IN $keys | line[key]] + [bus.grid_row, other.grid_row]) AS rows
