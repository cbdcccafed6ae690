"""How a command opens its workspace."""

from importlib import import_module

import gridgraph
from gridgraph.server import PrivateServer, external_uri


def connect(*needed_modules: str) -> "gridgraph.Workspace":
    """A stopped private server is started first, so that Python's imports overlap Java's start.

    The store would start it too, but importing the store is a large part of that wait.
    """

    def import_all() -> None:
        for module in ("gridgraph.workspace", *needed_modules):
            import_module(module)

    if not external_uri():
        PrivateServer().start(meanwhile=import_all)
    return gridgraph.connect()
