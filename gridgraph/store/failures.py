"""The driver's errors, as messages that say what to do."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from neo4j import exceptions

from gridgraph.errors import ConflictError, DatabaseError, GridgraphError, LimitError


@contextmanager
def clear_errors(uri: str, *, private: bool) -> Iterator[None]:
    uri = re.sub(r"//.*@", "//", uri)
    try:
        yield
    except exceptions.Neo4jError as error:
        raise _from_server(error, uri, private) from error
    except exceptions.ConfigurationError as error:
        raise DatabaseError(
            f"NEO4J_URI is {uri!r}, which is not an address such as neo4j://host:7687. "
            "A user name and password go in NEO4J_USERNAME and NEO4J_PASSWORD."
        ) from error
    except exceptions.DriverError as error:
        advice = "Run the command again to restart it" if private else "Check that it is running"
        raise DatabaseError(f"Neo4j at {uri} does not answer. {advice}.") from error


def linked_by_others() -> ConflictError:
    return ConflictError(
        "Relationships that gridgraph did not create are attached to it, so nothing was deleted. "
        "Remove them first."
    )


def _from_server(error: exceptions.Neo4jError, uri: str, private: bool) -> GridgraphError:
    code, message = error.code or "", error.message or ""
    if isinstance(error, exceptions.AuthError) or code.endswith("AuthenticationRateLimit"):
        advice = "" if private else " Check NEO4J_USERNAME and NEO4J_PASSWORD."
        return DatabaseError(f"Neo4j at {uri} refused the user name or password.{advice}")
    if "Memory" in code:
        advice = "Set GRIDGRAPH_HEAP higher and run `gridgraph db stop`"
        advice = advice if private else "Raise its heap and its transaction memory limit"
        return LimitError(f"Neo4j has too little memory for this, so nothing changed. {advice}.")
    if "still has relationships" in message:
        return linked_by_others()
    if code.endswith("EntityNotFound"):
        return ConflictError("The grid or run was deleted meanwhile, so nothing changed.")
    return DatabaseError(f"Neo4j at {uri}: {message}")
