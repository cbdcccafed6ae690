// One record for the whole table, as Bolt charges by the record, and a list for each column, as
// many small lists keep Python's garbage collector busy.
MATCH (bus:Bus {grid: $grid}) USING INDEX bus:Bus(grid, id)
WHERE bus.id IS NOT NULL
WITH properties(bus) AS row WHERE row.grid_row IS NOT NULL
WITH collect([key IN $keys | row[key]]) AS rows
RETURN [column IN range(0, size(rows[0]) - 1) | [row IN rows | row[column]]] AS columns
