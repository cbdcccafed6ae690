// Where did a bus go?
MATCH (node:Node {run: $run, id: toString($bus)})
RETURN node.id AS bus, node.stage AS stage, node.step AS step,
       coalesce(node.home, [node.id]) AS home
