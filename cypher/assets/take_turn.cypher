// Never committed. While it is open, the unique key makes others wait; a lost connection ends it.
MERGE (:Gridgraph {key: 'assets:' + $grid})
