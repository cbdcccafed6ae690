// What the numeric layer found for each meta-edge.
UNWIND $rows AS row
MATCH ()-[edge:META_EDGE]->() WHERE elementId(edge) = row[1]
SET edge += row[0]
