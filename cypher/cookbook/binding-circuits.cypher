// Which hidden circuit limits each meta-edge?
MATCH (a:Active {run: $run})-[edge:META_EDGE]->(b:Active)
WHERE edge.angle_max IS NOT NULL
RETURN a.id AS from_bus, b.id AS to_bus, edge.angle_max AS degrees,
       edge.angle_max_circuit AS circuit
ORDER BY degrees
