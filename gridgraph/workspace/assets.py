from typing import Any


def import_assets(self: Any) -> Any:
    raise NotImplementedError


def list_assets(self: Any) -> Any:
    raise NotImplementedError


def trace_asset(self: Any) -> Any:
    raise NotImplementedError


def asset_map(self: Any) -> Any:
    raise NotImplementedError


def publish(self: Any) -> Any:
    raise NotImplementedError
