MERGE (format:Gridgraph {key: 'format'})
ON CREATE SET format.version = $version
