// The row of each of these ids that the grid has.
UNWIND $ids AS id
MATCH (bus:Bus {grid: $grid, id: id}) USING INDEX bus:Bus(grid, id)
WHERE bus.grid_row IS NOT NULL
RETURN collect([id, bus.grid_row]) AS rows
