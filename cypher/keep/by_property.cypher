// Buses with `low <= property <= high`, which for equal bounds is a test of equality.
MATCH (bus:Bus {grid: $grid}) USING INDEX bus:Bus(grid, id)
WHERE bus.id IS NOT NULL AND bus.grid_row IS NOT NULL AND $low <= bus[$property] <= $high
RETURN collect(bus.grid_row) AS rows
