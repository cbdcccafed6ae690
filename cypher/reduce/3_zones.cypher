// Each zone merges into its centre. A zone is its name, its centre and its other nodes.
// Every edge goes, and the lines between the centres come once they have been computed.
UNWIND $zones AS zone
MATCH (centre) WHERE id(centre) = zone.centre
SET centre.zone = zone.name, centre.kept = 'zone'
FOREACH (edge IN [(centre)-[own:EDGE]->() | own] | DELETE edge)
WITH centre, zone
UNWIND zone.others AS handle
MATCH (node) WHERE id(node) = handle
FOREACH (edge IN [(node)-[own:EDGE]->() | own] | DELETE edge)
CREATE (node)-[:REDUCED_INTO]->(centre)
REMOVE node:Active, node.kept
SET node:Collapsed, node.zone = zone.name
