// A collapsed node's home is the active nodes that hold it in the end: the union of the homes of
// the nodes it went into. Those collapsed later, so go backwards. Where that would be three or
// more, the node is in a region already, and its home is empty.
UNWIND range(0, size($handles) - 1) AS row
WITH row ORDER BY $steps[row] DESC
MATCH (node) WHERE id(node) = $handles[row]
CALL (node, row) {
  MATCH (node)-[:REDUCED_INTO]->(target)
  UNWIND coalesce(target.home, target.id) AS id
  WITH min(id) AS first, max(id) AS last
  SET node += {
    step: $steps[row], stage: $stages[row], run: $run,
    home: CASE WHEN node.region IS NOT NULL THEN [] WHEN first = last THEN [first] ELSE [first, last] END
  }
}
