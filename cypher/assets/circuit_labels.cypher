// The labels that tell parallel circuits apart, such as PSS/E's CKT.
MATCH (bus:Bus {grid: $grid})-[branch:BRANCH]->() USING INDEX bus:Bus(grid, id)
WHERE bus.id IS NOT NULL AND branch.grid_row IS NOT NULL AND branch.circuit IS NOT NULL
RETURN collect([branch.id, trim(toString(coalesce(
  CASE WHEN branch.circuit IS :: FLOAT THEN toInteger(branch.circuit) END, branch.circuit
)))]) AS rows
