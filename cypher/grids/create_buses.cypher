// `usual` has a list for each column of columns.py, and `further` a map for each row with the
// source's other columns. Naming the properties takes half the time of setting a whole map.
// The handles, in the order of the rows, spare the other tables an index look-up for each end.
UNWIND range(0, size($further) - 1) AS row
CREATE (bus:Bus {
  grid: $grid, grid_row: $start + row,
  id: $usual.id[row], name: $usual.name[row], kv: $usual.kv[row], type: $usual.type[row],
  pd: $usual.pd[row], qd: $usual.qd[row], gs: $usual.gs[row], bs: $usual.bs[row],
  vm: $usual.vm[row], va: $usual.va[row], vmax: $usual.vmax[row], vmin: $usual.vmin[row],
  area: $usual.area[row], zone: $usual.zone[row], x: $usual.x[row], y: $usual.y[row]
})
SET bus += $further[row]
WITH id(bus) AS handle, row ORDER BY row
RETURN collect(handle) AS handles
