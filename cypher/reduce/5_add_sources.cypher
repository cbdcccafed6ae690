// A bus that a method has invented. It is OF no bus of the grid.
UNWIND $sources AS source
CREATE (node:Node:Active:Fictitious)
SET node = source
WITH node ORDER BY node.grid_row
RETURN collect(id(node)) AS handles
