from typing import Any


def map_injections(self: Any) -> Any:
    raise NotImplementedError
