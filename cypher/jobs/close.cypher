// A job that has ended leaves the queue, and its upload goes with it.
MATCH (job:Gridgraph {key: $key})
REMOVE job:GridgraphOpenJob, job.lease, job.salt
SET job.ended = datetime()
WITH job
MATCH (part:Gridgraph) WHERE part.key STARTS WITH $parts
DELETE part
