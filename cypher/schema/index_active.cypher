// "What is the reduced network?"
CREATE INDEX gridgraph_active IF NOT EXISTS FOR (node:Active) ON (node.run)
