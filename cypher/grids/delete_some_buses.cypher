// One batch of such a grid's buses, with their generators and circuits.
MATCH (bus:Bus {grid: $name}) USING INDEX bus:Bus(grid, id)
WHERE bus.id IS NOT NULL AND bus.grid_row IS NOT NULL
WITH bus LIMIT $batch
FOREACH (generator IN [(bus)<-[:AT]-(generator:Generator) | generator] | DETACH DELETE generator)
DETACH DELETE bus
RETURN count(*) AS deleted
