// Jobs are added one at a time, so that two cannot both take a name or a user's last place.
MERGE (queue:Gridgraph {key: 'jobs'})
SET queue.key = queue.key
