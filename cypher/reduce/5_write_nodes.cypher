// What the numeric layer found for each active node.
UNWIND $rows AS row
MATCH (node) WHERE elementId(node) = row[1]
SET node += row[0]
