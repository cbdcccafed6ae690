// The table of DC lines. The last two columns are the rows of their buses.
MATCH (bus:Bus {grid: $grid})-[line:DC_LINE]->(other) USING INDEX bus:Bus(grid, id)
WHERE bus.id IS NOT NULL
WITH properties(line) AS row, [bus.grid_row, other.grid_row] AS ends WHERE row.grid_row IS NOT NULL
WITH collect([key IN $keys | row[key]] + ends) AS rows
RETURN [column IN range(0, size(rows[0]) - 1) | [row IN rows | row[column]]] AS columns
