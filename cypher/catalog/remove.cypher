// Waits for every transaction that is deriving a run from this entry.
MATCH (entry:Gridgraph {key: $key})
FOREACH (link IN [(entry)-[link:DERIVED_FROM]->() | link] | DELETE link)
// Later Neo4j versions would otherwise still find it by its key, and fail on reading it.
REMOVE entry:Gridgraph
DELETE entry
