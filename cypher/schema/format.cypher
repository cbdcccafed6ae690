// The stored format's version. No row means that gridgraph has not used this database yet.
MATCH (format:Gridgraph {key: 'format'})
RETURN format.version AS version
