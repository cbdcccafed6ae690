// Users' queries that this server is running, whichever service process sent them.
SHOW TRANSACTIONS YIELD transactionId, metaData, estimatedUsedHeapMemory
WHERE metaData.gridgraph_user = $user
RETURN transactionId AS transaction, metaData.gridgraph_query AS query,
       coalesce(estimatedUsedHeapMemory, 0) AS bytes
