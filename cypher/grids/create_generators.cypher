// As create_branches, with one end.
UNWIND range(0, size($further) - 1) AS row
MATCH (bus) WHERE id(bus) = $ends[0][row]
CREATE (generator:Generator {
  grid: $grid, grid_row: $start + row,
  id: $usual.id[row], name: $usual.name[row], pg: $usual.pg[row], qg: $usual.qg[row],
  vg: $usual.vg[row], mbase: $usual.mbase[row], pmax: $usual.pmax[row], pmin: $usual.pmin[row],
  qmax: $usual.qmax[row], qmin: $usual.qmin[row], in_service: $usual.in_service[row],
  cost: $usual.cost[row], cost_q: $usual.cost_q[row]
})-[:AT]->(bus)
SET generator += $further[row]
