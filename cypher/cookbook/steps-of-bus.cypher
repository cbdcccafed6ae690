// Which steps took a bus there?
MATCH (:Node {run: $run, id: toString($bus)})-[:REDUCED_INTO*0..]->(node:Collapsed)
WITH DISTINCT node
RETURN node.step AS step, node.stage AS stage, node.id AS bus,
       [(node)-[:REDUCED_INTO]->(target) | target.id] AS into
ORDER BY step
