// Never DETACH: if a user has joined their own data to these nodes, the commit fails instead.
MATCH (node:Node {run: $name}) USING INDEX node:Node(run, id)
WHERE node.id IS NOT NULL AND node.grid_row IS NOT NULL
WITH collect(node) AS nodes
CALL (nodes) {
  UNWIND nodes AS node
  MATCH (node)-[link:OF|REDUCED_INTO|EDGE|META_EDGE]->()
  DELETE link
}
FOREACH (node IN nodes | DELETE node)
