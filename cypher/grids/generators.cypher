// The table of generators. The last column is the row of each one's bus.
MATCH (bus:Bus {grid: $grid}) USING INDEX bus:Bus(grid, id)
WHERE bus.id IS NOT NULL
// A subquery, or with many assets AT buses the planner would scan every grid's generators.
CALL (bus) {
  MATCH (bus)<-[:AT]-(generator:Generator) WHERE generator.grid_row IS NOT NULL
  RETURN generator
}
WITH collect([key IN $keys | generator[key]] + bus.grid_row) AS rows
RETURN [column IN range(0, size(rows[0]) - 1) | [row IN rows | row[column]]] AS columns
