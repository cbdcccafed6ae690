from typing import Any


def simulate(self: Any) -> Any:
    raise NotImplementedError
