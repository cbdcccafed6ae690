// As create_buses. `ends` has the handles of the first buses, then those of the second.
UNWIND range(0, size($further) - 1) AS row
MATCH (first) WHERE id(first) = $ends[0][row]
MATCH (second) WHERE id(second) = $ends[1][row]
CREATE (first)-[branch:BRANCH {
  grid: $grid, grid_row: $start + row,
  id: $usual.id[row], name: $usual.name[row], r: $usual.r[row], x: $usual.x[row],
  b: $usual.b[row], tap: $usual.tap[row], shift: $usual.shift[row], rate_a: $usual.rate_a[row],
  rate_b: $usual.rate_b[row], rate_c: $usual.rate_c[row], angmin: $usual.angmin[row],
  angmax: $usual.angmax[row], in_service: $usual.in_service[row], g_from: $usual.g_from[row],
  b_from: $usual.b_from[row], g_to: $usual.g_to[row], b_to: $usual.b_to[row]
}]->(second)
SET branch += $further[row]
