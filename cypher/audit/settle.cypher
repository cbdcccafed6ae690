// Say how a change ended that was recorded before it began.
MATCH (event:Gridgraph {key: $key})
SET event.outcome = $outcome
