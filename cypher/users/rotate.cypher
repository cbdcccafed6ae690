// Replace a user's token.
MATCH (user:Gridgraph {key: $key})
SET user.hash = $hash, user.when = datetime()
RETURN user.role AS role
