"""JSON as the service sends it, whether a route or a worker makes it."""

import json
from typing import Any

from gridgraph.plain import plain
from gridgraph.store.database import Row


def as_json(document: Any) -> bytes:
    return json.dumps(document, separators=(",", ":"), allow_nan=False).encode()


def page(items: list[Any], total: int, offset: int, limit: int) -> Row:
    return {"items": items, "total": total, "offset": offset, "limit": limit}


def page_of(rows: Any, offset: int, limit: int) -> Row:
    """Part of a list or a frame."""
    return page(plain(rows[offset : offset + limit]), len(rows), offset, limit)
