// "Where did this bus go?"
CREATE INDEX gridgraph_node IF NOT EXISTS FOR (node:Node) ON (node.run, node.id)
