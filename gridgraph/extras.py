"""Late imports of optional dependencies."""

import importlib
from types import ModuleType

from gridgraph.errors import MissingExtraError


def require(module: str, extra: str) -> ModuleType:
    """Import an optional module, or say how to install the extra that holds it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"This needs {module.partition('.')[0]}, which is not installed. "
            f'In the gridgraph folder, with its environment active, run: pip install ".[{extra}]"'
        ) from error
