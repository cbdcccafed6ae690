from typing import Any


def validate(self: Any) -> Any:
    raise NotImplementedError
