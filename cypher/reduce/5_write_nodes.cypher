// What the numeric layer found for each active node, a list for each property. A grid with no
// impedances has only `buses`, and null sets nothing.
UNWIND range(0, size($handles) - 1) AS row
MATCH (node) WHERE id(node) = $handles[row]
SET node += {
  run: $run, buses: $found.buses[row],
  pd: $found.pd[row], qd: $found.qd[row], gs: $found.gs[row], bs: $found.bs[row],
  vm: $found.vm[row], va: $found.va[row], pd_dc: $found.pd_dc[row]
}
