"""A grid's assets, read as a whole import left them."""

from collections.abc import Callable, Iterator
from datetime import timedelta
from typing import Any, TypeVar

from neo4j import time

from gridgraph.errors import NotFoundError
from gridgraph.store import catalog
from gridgraph.store.asset_changes import PENDING, VERSION, turn
from gridgraph.store.database import Database, Row, Transaction

T = TypeVar("T")

_PAGE = 50_000


def settled(database: Database, grid: str, work: Callable[[Transaction], T]) -> T:
    """Read between imports: wait for one that is half written, and undo one that died."""

    def attempt(tx: Transaction) -> list[T]:
        before = catalog.get(tx, "grid", grid)
        if before.get(PENDING):
            return []
        result = work(tx)
        return [result] if catalog.get(tx, "grid", grid).get(VERSION) == before.get(VERSION) else []

    if results := database.read(attempt):
        return results[0]
    with turn(database, grid):
        return database.read(work)


def page(
    tx: Transaction,
    grid: str,
    kind: str | None,
    bus: str | None,
    after: str,
    offset: int,
    limit: int | None,
) -> list[Row]:
    query = "assets/list" if bus is None else "assets/list_at_bus"
    found: list[Row] = []
    while size := _PAGE if limit is None else min(_PAGE, limit - len(found)):
        rows = tx.value(
            query, grid=grid, kind=kind, bus=bus, after=after, offset=offset, limit=size
        )
        found += map(with_native_times, rows)
        if len(rows) < size:
            break
        after, offset = rows[-1]["id"], 0
    return found


def placements(tx: Transaction, grid: str) -> Iterator[list[Any]]:
    """Every asset's id, kind, bus and circuit, in order of id."""
    after = ""
    while rows := tx.value("assets/placements", grid=grid, after=after, limit=_PAGE):
        yield from rows
        after = rows[-1][0]


def has_any(tx: Transaction, grid: str) -> bool:
    return bool(tx.value("assets/placements", grid=grid, after="", limit=1))


def find(tx: Transaction, grid: str, asset: str) -> tuple[Row, Row | None]:
    """An asset's properties, and its circuit's `name`, `in_service` and `ends` if it is on one."""
    found = tx.first("assets/find", grid=grid, id=asset)
    if found is None:
        raise NotFoundError(
            f"There is no asset {asset!r} in the grid {grid!r}. "
            "`gridgraph assets list` shows what there is."
        )
    return with_native_times(found["asset"]), found["circuit"]


def differing(database: Database, grid: str, assets: list[Row]) -> list[tuple[int, Row | None]]:
    """The positions of the assets that are not stored as given, each with what is stored."""
    return database.read(lambda tx: tx.value("assets/compare", grid=grid, rows=assets))


def stored(database: Database, grid: str, ids: list[str]) -> list[Row]:
    return database.read(lambda tx: tx.value("assets/properties", grid=grid, ids=ids))


def with_native_times(properties: Row) -> Row:
    """The driver's dates, times and durations as Python's own."""
    for name, value in properties.items():
        if isinstance(value, time.Date | time.Time | time.DateTime):
            properties[name] = value.to_native()
        elif isinstance(value, time.Duration) and not value.months:
            properties[name] = timedelta(value.days, value.seconds, value.nanoseconds // 1000)
    return properties
