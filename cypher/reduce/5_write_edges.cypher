// The same for each meta-edge: its two-port, its DC model and the limits of its hidden circuits.
UNWIND range(0, size($handles) - 1) AS row
MATCH ()-[edge:META_EDGE]->() WHERE id(edge) = $handles[row]
SET edge += {
  buses: $found.buses[row],
  g_ff: $found.g_ff[row], b_ff: $found.b_ff[row], g_ft: $found.g_ft[row], b_ft: $found.b_ft[row],
  g_tf: $found.g_tf[row], b_tf: $found.b_tf[row], g_tt: $found.g_tt[row], b_tt: $found.b_tt[row],
  b_dc: $found.b_dc[row], shift_dc: $found.shift_dc[row], rate_a: $found.rate_a[row],
  angle_min: $found.angle_min[row], angle_min_circuit: $found.angle_min_circuit[row],
  angle_max: $found.angle_max[row], angle_max_circuit: $found.angle_max_circuit[row]
}
