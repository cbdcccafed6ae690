// Which meta-edges hide the most buses, and what are their admittances?
MATCH (a:Active {run: $run})-[edge:META_EDGE]->(b:Active)
RETURN a.id AS from_bus, b.id AS to_bus, edge.buses AS buses, -edge.g_ft AS g, -edge.b_ft AS b
ORDER BY buses DESC, from_bus, to_bus
LIMIT 10
