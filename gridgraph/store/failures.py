"""The driver's errors, as messages that say what to do."""

import re
import socket
import ssl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from urllib.parse import urlsplit

from neo4j import exceptions

from gridgraph.errors import ConflictError, DatabaseError, GridgraphError, LimitError
from gridgraph.server import PrivateServer


@contextmanager
def clear_errors(uri: str, *, private: PrivateServer | None) -> Iterator[None]:
    is_address, uri = _is_address(uri), re.sub(r"//.*@", "//", uri)
    if not is_address:
        raise DatabaseError(
            f"NEO4J_URI is {uri!r}, which is not an address such as neo4j://host:7687. "
            "A user name and password go in NEO4J_USERNAME and NEO4J_PASSWORD."
        )
    try:
        yield
    except exceptions.Neo4jError as error:
        raise _from_server(error, uri, private) from error
    except exceptions.DriverError as error:
        raise DatabaseError(_from_driver(error, uri, private)) from error
    except ValueError as error:
        # The driver's word for a look-up of the host that is not worth trying again.
        if isinstance(error.__cause__, socket.gaierror):
            raise DatabaseError(f"Cannot look up {uri}: {error.__cause__.strerror}.") from error
        raise


def is_critical(error: exceptions.Neo4jError) -> bool:
    """Whether Neo4j refuses all work until it is restarted. The error has no code of its own."""
    return isinstance(error, exceptions.DatabaseError) and "critical error" in (error.message or "")


def linked_by_others() -> ConflictError:
    return ConflictError(
        "Relationships that gridgraph did not create are attached to it, so nothing was deleted. "
        "Remove them first."
    )


@cache
def _is_address(uri: str) -> bool:
    """The driver takes http:// too, and finds a bad host or port only when it connects."""
    with suppress(ValueError):
        parts = urlsplit(uri)
        (parts.hostname or "").encode("idna")
        is_bolt = re.fullmatch(r"(bolt|neo4j)(\+s|\+ssc)?", parts.scheme) is not None
        return is_bolt and parts.port != 0 and "@" not in parts.netloc
    return False


def _from_driver(error: exceptions.DriverError, uri: str, private: PrivateServer | None) -> str:
    if isinstance(error, exceptions.ConfigurationError):
        return (
            f"Cannot use {uri}, which must be the Bolt port of Neo4j 5.26 or later. "
            f"The driver says: {error}"
        )
    if isinstance(error, exceptions.IncompleteCommit):
        return (
            f"The connection to Neo4j at {uri} broke during a commit, so the change is either "
            "whole or absent. Look before you run the command again."
        )
    causes = list(_causes(error))
    if any(isinstance(cause, ssl.SSLCertVerificationError) for cause in causes):
        return (
            f"The certificate of Neo4j at {uri} is not trusted. Name its authority's file in "
            "SSL_CERT_FILE, or write +ssc in place of +s to accept any certificate."
        )
    if any(isinstance(cause, ssl.SSLError) for cause in causes):
        return f"Neo4j at {uri} does not answer in TLS. Check that it has TLS switched on."
    advice = "Run the command again to restart it" if private else "Check that it is running"
    return f"Neo4j at {uri} does not answer. {advice}."


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """With routing, the driver groups the errors of all the servers that it tried."""
    while error:
        yield error
        for member in error.exceptions if isinstance(error, BaseExceptionGroup) else ():
            yield from _causes(member)
        error = error.__cause__


def _from_server(
    error: exceptions.Neo4jError, uri: str, private: PrivateServer | None
) -> GridgraphError:
    code, message = error.code or "", error.message or ""
    if isinstance(error, exceptions.AuthError) or code.endswith("AuthenticationRateLimit"):
        advice = "" if private else " Check NEO4J_USERNAME and NEO4J_PASSWORD."
        return DatabaseError(f"Neo4j at {uri} refused the user name or password.{advice}")
    if private and (is_critical(error) or _is_failed_write(error)):
        return cannot_write(private)
    if "Memory" in code:
        advice = "Set GRIDGRAPH_HEAP higher and run `gridgraph db stop`"
        advice = advice if private else "Raise its heap and its transaction memory limit"
        return LimitError(f"Neo4j has too little memory for this, so nothing changed. {advice}.")
    if code.endswith("DatabaseNotFound") and not private:
        return DatabaseError(f"Neo4j at {uri} has no such database. Check NEO4J_DATABASE.")
    if "still has relationships" in message:
        return linked_by_others()
    if code.endswith("EntityNotFound"):
        return ConflictError("The grid or run was deleted meanwhile, so nothing changed.")
    return DatabaseError(f"Neo4j at {uri}: {message}")


def _is_failed_write(error: exceptions.Neo4jError) -> bool:
    message = error.message or ""
    signs = ("Could not append transaction", "Could not apply the transaction", "No space left")
    return isinstance(error, exceptions.DatabaseError) and any(sign in message for sign in signs)


def cannot_write(server: PrivateServer) -> DatabaseError:
    if server.disk_is_full():
        cause = f"The disk of {server.home} is full. Make room"
    else:
        cause = (
            f"The private Neo4j in {server.home} has met a critical error, such as a full disk. "
            "Check the disk"
        )
    return DatabaseError(
        f"{cause}, and the next command restarts Neo4j. Earlier work is kept, and this change is "
        "either whole or absent."
    )
