// The table of generators, each row ending with the row of its bus.
MATCH (bus:Bus {grid: $grid})<-[:AT]-(generator:Generator) USING INDEX bus:Bus(grid, id)
WHERE bus.id IS NOT NULL AND generator.grid_row IS NOT NULL
RETURN collect([key IN $keys | generator[key]] + bus.grid_row) AS rows
