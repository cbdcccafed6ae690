// Reads take no locks in Neo4j, so write first.
MATCH (job:Gridgraph {key: $key})
SET job.key = job.key
RETURN properties(job) AS job, coalesce(job.lease < timestamp(), false) AS abandoned
