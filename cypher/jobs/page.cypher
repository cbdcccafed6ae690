// The newest jobs first.
RETURN COUNT { MATCH (job:Gridgraph) WHERE job.key STARTS WITH 'job:' } AS total,
       COLLECT {
         MATCH (job:Gridgraph) WHERE job.key STARTS WITH 'job:'
         WITH job ORDER BY job.when DESC, job.key SKIP $offset LIMIT $limit
         RETURN properties(job)
       } AS items
