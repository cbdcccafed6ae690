// The table of DC lines, each row ending with the rows of its two buses.
MATCH (bus:Bus {grid: $grid})-[line:DC_LINE]->(other) USING INDEX bus:Bus(grid, id)
WHERE bus.id IS NOT NULL
WITH properties(line) AS row, [bus.grid_row, other.grid_row] AS ends WHERE row.grid_row IS NOT NULL
RETURN collect([key IN $keys | row[key]] + ends) AS rows
