// The load in parts is finished, or its parts are gone.
MATCH (mark:Gridgraph {key: 'loading:' + $name})
DELETE mark
