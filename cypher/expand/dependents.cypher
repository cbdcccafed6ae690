// One step of REDUCED_INTO* from many nodes at once. A node that a reopened bus went into must be
// collapsed anew, because its neighbours at that step are no longer the same.
UNWIND $ids AS id
MATCH (node:Node {run: $run, id: id})-[:REDUCED_INTO]->(later) USING INDEX node:Node(run, id)
WHERE later.stage IN ['degree1', 'degree2']
RETURN collect(DISTINCT later.id) AS ids
