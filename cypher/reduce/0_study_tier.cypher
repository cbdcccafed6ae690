// The buses one circuit beyond these nodes. Round a study area itself, circuits out of service
// count too, so that every tie can come out as it went in.
UNWIND $handles AS handle
MATCH (node)-[:OF]->()-[branch:BRANCH]-(near) WHERE id(node) = handle
  AND ($open_too OR (branch.in_service AND near.type <> 4))
RETURN collect(DISTINCT near.grid_row) AS rows
