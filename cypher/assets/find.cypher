// One asset, with its circuit if it is on one.
MATCH (asset:Asset {grid: $grid, id: $id}) USING INDEX asset:Asset(grid, id)
RETURN properties(asset) AS asset,
       head(COLLECT {
         MATCH (asset)-[:AT]->(first)-[branch:BRANCH {id: asset.circuit}]->(second)
         RETURN branch {.name, .in_service, ends: [first.id, second.id]}
       }) AS circuit
