"""How a command opens its workspace."""

import os
from importlib import import_module

import gridgraph
from gridgraph.server import PrivateServer


def connect(*needed_modules: str) -> "gridgraph.Workspace":
    """A stopped private server is started first, so that Python's imports overlap Java's start."""
    if os.environ.get("NEO4J_URI"):
        return gridgraph.connect()

    def import_all() -> None:
        for module in ("gridgraph.workspace", *needed_modules):
            import_module(module)

    server = PrivateServer()
    with server.lease():
        server.start(meanwhile=import_all)
        return gridgraph.connect()
