// "What is inside this super node or meta-edge?"
CREATE INDEX gridgraph_home IF NOT EXISTS FOR (node:Collapsed) ON (node.run, node.home)
