// Delete one undo record and return it. No two are about the same asset, so any order will do.
MATCH (undo:Gridgraph) WHERE undo.key STARTS WITH 'undo:' AND undo.grid = $grid
WITH undo LIMIT 1
WITH undo, CASE WHEN $wanted THEN undo.record END AS record
DELETE undo
RETURN record
