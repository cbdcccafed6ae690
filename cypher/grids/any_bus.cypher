// Whether a load that was killed has left buses under this name.
MATCH (bus:Bus {grid: $name}) USING INDEX bus:Bus(grid, id)
WHERE bus.id IS NOT NULL AND bus.grid_row IS NOT NULL
RETURN bus.id AS id LIMIT 1
