"""Upper bounds on Cypher values, and what is assumed of those that a query reads."""

import json
from dataclasses import dataclass
from typing import Any

from gridgraph.columns import TABLES


@dataclass(frozen=True)
class Size:
    """Bounds on a value's bytes, and on the number and bytes of its items if it is a list.

    `depth` bounds how deep its lists nest. It is 0 only for what is neither a list nor a map.
    """

    total: int = 0
    count: int = 0
    item: int = 0
    depth: int = 0

    def __add__(self, other: "Size") -> "Size":
        item, depth = max(self.item, other.item), max(self.depth, other.depth)
        return Size(self.total + other.total, self.count + other.count, item, depth)

    def __or__(self, other: "Size") -> "Size":
        return Size(*map(max, vars(self).values(), vars(other).values()))


def single(size: int) -> Size:
    return Size(size, 1, size)


NUMBER = single(24)
# Assumed of a property, of a path's nodes, and of collect(), whose real size Neo4j does count.
STORED = Size(128 << 10, 20, 128 << 10, 1)
PATH = Size(128 << 10, 200, 24, 1)
_COLLECTED = Size(4 << 20, 100_000, 24)
# The graph model's numbers, ids and names, which everyday queries read in loops.
_SHORT = Size(200, 2, 200)
_SHORT_PROPERTIES = {name for table in TABLES.values() for name in table if "cost" not in name}
_SHORT_PROPERTIES |= {"run", "grid", "stage", "step", "buses", "kept", "kind", "circuit"}


def of_property(name: str) -> Size:
    if name == "home":
        return _SHORT | Size(depth=1)
    return _SHORT if name in _SHORT_PROPERTIES else STORED


def of_parameter(value: Any) -> Size:
    if not isinstance(value, list | dict):
        return single(len(value) + 1) if isinstance(value, str) else NUMBER
    items = [of_parameter(item) for item in (value.values() if isinstance(value, dict) else value)]
    return Size(
        total=max(len(json.dumps(value)), sum(item.total for item in items)),
        count=max([len(items), *(item.count for item in items)]),
        item=max((item.total for item in items), default=0),
        depth=1 + max((item.depth for item in items), default=0),
    )


def of_item(whole: Size) -> Size:
    # The items of a list of plain numbers are no lists themselves.
    count = whole.count if whole.item > NUMBER.total else 1
    return Size(whole.item, count, whole.item, max(whole.depth - 1, 0))


def repeated(each: Size, count: int) -> Size:
    items = max(count, each.count) if each.total else 0
    return Size(each.total * count, items, each.total, each.depth + 1)


def collected(each: Size) -> Size:
    return _COLLECTED + Size(each.total, each.count, each.total, each.depth + 1)
