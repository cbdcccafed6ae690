// In a grid with impedances: the buses whose controls an equivalent cannot stand in for.
MATCH (bus:Bus {grid: $grid}) USING INDEX bus:Bus(grid, id)
WHERE bus.id IS NOT NULL AND bus.grid_row IS NOT NULL
WITH bus, CASE
  WHEN bus.type = 3 THEN 'slack'
  WHEN $dclines AND EXISTS { (bus)-[:DC_LINE]-() } THEN 'hvdc'
  WHEN $generators AND EXISTS { (bus)<-[:AT]-(:Generator {in_service: true}) } THEN 'generator'
END AS reason
WHERE reason IS NOT NULL
RETURN collect([bus.grid_row, reason]) AS rows
