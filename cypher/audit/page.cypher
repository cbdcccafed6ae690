// The newest events first.
RETURN COUNT { MATCH (event:Gridgraph) WHERE event.key STARTS WITH 'audit:' } AS total,
       COLLECT {
         MATCH (event:Gridgraph) WHERE event.key STARTS WITH 'audit:'
         WITH event ORDER BY event.key DESC SKIP $offset LIMIT $limit
         RETURN event {.who, .action, .target, .outcome, .detail,
                       when: toString(datetime.truncate('second', event.when))}
       } AS items
