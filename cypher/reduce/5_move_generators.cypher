// In a model for dispatch, a hidden bus's generators live on at an active node.
UNWIND $moves AS move
MATCH (node) WHERE id(node) = move[0]
MATCH (host) WHERE id(host) = move[1]
SET node.moved_to = host.id
