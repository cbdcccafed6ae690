// The names of the loads in parts that began long ago and never finished.
MATCH (mark:Gridgraph)
WHERE mark.key STARTS WITH 'loading:' AND mark.when < datetime() - $age
RETURN collect(mark.grid) AS names
