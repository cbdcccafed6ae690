// The only constraint, on a label of our own, so that it cannot get in the way of other data.
CREATE CONSTRAINT gridgraph_key IF NOT EXISTS FOR (entry:Gridgraph) REQUIRE entry.key IS UNIQUE
