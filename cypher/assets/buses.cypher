// What an asset can be attached to. A grid's buses never change, so their handles last an import.
MATCH (bus:Bus {grid: $grid}) USING INDEX bus:Bus(grid, id)
WHERE bus.id IS NOT NULL AND bus.grid_row IS NOT NULL
RETURN collect([bus.id, elementId(bus)]) AS rows
