// A collapsed node's home is the active nodes that hold it in the end: the union of the homes of
// the nodes it went into. Those collapsed later, so go backwards. Where that would be three or
// more, the node is in a region already, and its home is empty.
UNWIND $collapses AS collapse
WITH collapse ORDER BY collapse[1] DESC
MATCH (node) WHERE id(node) = collapse[0]
CALL (node, collapse) {
  MATCH (node)-[:REDUCED_INTO]->(target)
  UNWIND coalesce(target.home, target.id) AS id
  WITH min(id) AS first, max(id) AS last
  SET node += {
    step: collapse[1], stage: collapse[2], run: $run,
    home: CASE WHEN node.region IS NOT NULL THEN [] WHEN first = last THEN [first] ELSE [first, last] END
  }
}
