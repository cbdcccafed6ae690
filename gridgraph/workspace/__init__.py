"""The Python API: `connect()` gives a Workspace, which holds grids and runs."""

from gridgraph.workspace.run import Run
from gridgraph.workspace.workspace import Workspace, connect

__all__ = ["Run", "Workspace", "connect"]
