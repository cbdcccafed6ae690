"""Tables as the property maps that Bolt carries."""

from typing import Any

import pandas as pd

BATCH = 20_000


def property_maps(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """A map for each row. An empty cell is null, which Neo4j does not store."""
    names = list(frame.columns)
    if not names:
        return [{} for _ in range(len(frame))]
    columns = [values_of(frame[name]) for name in names]
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def values_of(column: pd.Series) -> list[Any]:
    if column.hasnans:
        column = column.astype(object).where(column.notna(), None)
    return column.tolist()


def batches_of(count: int, most: int | None = None) -> list[slice]:
    size = most or BATCH
    return [slice(start, start + size) for start in range(0, count, size)]
