// One row for the whole table: Bolt charges by the row.
MATCH (bus:Bus {grid: $grid}) USING INDEX bus:Bus(grid, id)
WHERE bus.id IS NOT NULL AND bus.grid_row IS NOT NULL
RETURN collect([key IN $keys | bus[key]]) AS rows
