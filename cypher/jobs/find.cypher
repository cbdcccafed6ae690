// One job, without a lock.
MATCH (job:Gridgraph {key: $key})
RETURN properties(job) AS job
