// The audit trail keeps what old jobs did.
MATCH (job:Gridgraph)
WHERE job.key STARTS WITH 'job:' AND job.ended < datetime() - duration({days: $days})
DELETE job
