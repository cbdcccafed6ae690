"""Shrink power grid models, keep their physics, and remember where every bus went.

>>> with gridgraph.connect() as workspace:
...     run = workspace.reduce("case118", name="small")
...     run.export("small.m")
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gridgraph import errors

if TYPE_CHECKING:
    from gridgraph.grid import Grid
    from gridgraph.workspace import Run, Workspace, connect

__all__ = ["Grid", "Run", "Workspace", "connect", "errors"]


def __getattr__(name: str) -> Any:
    # Late, so that `gridgraph --help` and the server's watcher do not load pandas.
    if name not in __all__:
        raise AttributeError(f"module 'gridgraph' has no attribute {name!r}")
    return getattr(
        import_module("gridgraph.grid" if name == "Grid" else "gridgraph.workspace"), name
    )
