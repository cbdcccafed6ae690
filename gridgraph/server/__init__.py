"""The private Neo4j: fetched, started, shared and stopped with no set-up."""

from gridgraph.server.choice import external_uri
from gridgraph.server.private import Address, PrivateServer

__all__ = ["Address", "PrivateServer", "external_uri"]
