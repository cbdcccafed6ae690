// Every user, with the time at which their token was made.
MATCH (user:Gridgraph) WHERE user.key STARTS WITH 'user:'
RETURN user.name AS name, user.role AS role, toString(datetime.truncate('second', user.when)) AS when
ORDER BY name
