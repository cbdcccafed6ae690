// The buses within one more hop of these, along circuits in service.
UNWIND $ids AS id
MATCH (bus:Bus {grid: $grid, id: id})-[branch:BRANCH]-(near) USING INDEX bus:Bus(grid, id)
WHERE branch.in_service AND branch.grid_row IS NOT NULL AND bus.type <> 4 AND near.type <> 4
RETURN collect(DISTINCT near.id) AS ids
