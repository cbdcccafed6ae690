// Times come from Neo4j's clock, the only one that all service processes share.
CREATE (job:Gridgraph:GridgraphOpenJob {key: $key})
SET job += $job, job.state = 'queued', job.attempts = 0, job.cancel = false, job.when = datetime()
RETURN properties(job) AS job
