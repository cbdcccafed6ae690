// Waits for every transaction that is deriving a run from this entry.
MATCH (entry:Gridgraph {key: $key})
FOREACH (link IN [(entry)-[link:DERIVED_FROM]->() | link] | DELETE link)
DELETE entry
