// With no `lease_ms`, the lease stays as it is.
MATCH (job:Gridgraph {key: $key})
SET job += $properties, job.lease = coalesce(timestamp() + $lease_ms, job.lease)
RETURN properties(job) AS job
