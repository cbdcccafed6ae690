// As create_branches.
UNWIND range(0, size($further) - 1) AS row
MATCH (first) WHERE id(first) = $ends[0][row]
MATCH (second) WHERE id(second) = $ends[1][row]
CREATE (first)-[line:DC_LINE {
  grid: $grid, grid_row: $start + row,
  id: $usual.id[row], name: $usual.name[row], pf: $usual.pf[row], pt: $usual.pt[row],
  qf: $usual.qf[row], qt: $usual.qt[row], vf: $usual.vf[row], vt: $usual.vt[row],
  pmin: $usual.pmin[row], pmax: $usual.pmax[row], qminf: $usual.qminf[row],
  qmaxf: $usual.qmaxf[row], qmint: $usual.qmint[row], qmaxt: $usual.qmaxt[row],
  loss0: $usual.loss0[row], loss1: $usual.loss1[row], in_service: $usual.in_service[row],
  cost: $usual.cost[row]
}]->(second)
SET line += $further[row]
