from typing import Any


def recover(self: Any) -> Any:
    raise NotImplementedError
