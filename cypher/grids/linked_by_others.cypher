// A row, if deleting the grid would fail on a relationship that gridgraph did not create.
MATCH (bus:Bus {grid: $name})-[link]-(other) USING INDEX bus:Bus(grid, id)
WHERE bus.id IS NOT NULL AND bus.grid_row IS NOT NULL AND link.grid_row IS NULL
  AND (NOT link:AT OR NOT other:Generator|Asset OR coalesce(other.grid, '') <> $name
       OR COUNT { (other)--() } > COUNT { (other)-[:AT]->(:Bus) })
RETURN type(link) AS type LIMIT 1
