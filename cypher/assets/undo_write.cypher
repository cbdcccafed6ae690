// How to take back one transaction of an import that needs several. It commits with that one.
CREATE (:Gridgraph {key: 'undo:' + randomUUID(), grid: $grid, record: $record})
