// Jobs that want a worker: queued, or running under a lease that nobody renews.
// Users with the fewest jobs running go first.
MATCH (job:GridgraphOpenJob)
WHERE job.state = 'queued' OR job.lease < timestamp()
RETURN job.key AS key
ORDER BY COUNT { (:GridgraphOpenJob {who: job.who, state: 'running'}) }, job.when
LIMIT 1
