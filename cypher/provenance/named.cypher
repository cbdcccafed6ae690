// The buses of a run's grid that have this name, in any case and with any spacing. If some have
// the very spacing, only those. It reads them all, so ids are tried first.
MATCH (run:Gridgraph {key: $key})
MATCH (bus:Bus {grid: run.grid}) USING INDEX bus:Bus(grid, id)
WHERE bus.id IS NOT NULL AND bus.grid_row IS NOT NULL
  AND [word IN split(toLower(trim(bus.name)), ' ') WHERE word <> '']
    = [word IN split(toLower($name), ' ') WHERE word <> '']
WITH bus ORDER BY bus.grid_row
WITH collect(bus.id) AS alike,
  collect(CASE WHEN toLower(trim(bus.name)) = toLower($name) THEN bus.id END) AS same
RETURN CASE WHEN size(same) > 0 THEN same ELSE alike END AS ids
