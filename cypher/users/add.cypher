// Only a hash of the token is stored, since every user can read this node.
MERGE (user:Gridgraph {key: $key})
ON CREATE SET user.name = $name, user.role = $role, user.hash = $hash, user.when = datetime()
RETURN user.hash = $hash AS added
