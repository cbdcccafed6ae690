// What is inside a super node?
MATCH (node:Collapsed {run: $run, home: [toString($bus)]})-[:OF]->(bus:Bus)
RETURN node, bus.name AS name, bus.kv AS kv, bus.pd AS load_mw
ORDER BY node.step
