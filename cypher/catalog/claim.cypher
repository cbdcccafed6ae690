// Take a name. A second transaction that wants it waits here until the first one ends.
MERGE (entry:Gridgraph {key: $key})
ON CREATE SET entry.name = $name, entry.state = 'building', entry.token = $token
RETURN entry.token = $token AS ours, entry.state AS state
