// One row for the whole table: Bolt charges by the row.
MATCH (bus:Bus {grid: $grid}) USING INDEX bus:Bus(grid, id)
WHERE bus.id IS NOT NULL
WITH properties(bus) AS row WHERE row.grid_row IS NOT NULL
RETURN collect([key IN $keys | row[key]]) AS rows
