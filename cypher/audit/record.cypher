// Keys sort by time, so that the index on them gives the trail in order.
CREATE (event:Gridgraph {key: 'audit:' + toString(timestamp()) + ':' + $id})
SET event += $event, event.when = datetime()
RETURN event.key AS key
