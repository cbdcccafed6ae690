// Which super nodes hold the most buses?
MATCH (node:Active {run: $run})-[:OF]->(bus:Bus)
RETURN node, node.buses AS buses, bus.kv AS kv, node.pd AS load_mw
ORDER BY buses DESC, node.id
LIMIT 10
