from typing import Any


def sweep(self: Any) -> Any:
    raise NotImplementedError


def report(self: Any) -> Any:
    raise NotImplementedError
