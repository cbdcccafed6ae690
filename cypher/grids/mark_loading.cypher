// Say that a grid is being loaded in parts, so that those can be found if the load is killed.
MERGE (mark:Gridgraph {key: 'loading:' + $name})
SET mark.grid = $name, mark.when = datetime()
