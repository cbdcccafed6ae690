// The label marks queued and running jobs, so that finding them does not read the history.
MATCH (job:GridgraphOpenJob)
RETURN job.who AS who, job.makes AS makes, job.target AS target, job.state AS state
