"""How a new grid's rows are committed: with its entry, or in parts before it.

Parts suit a large grid. They need little heap, Java's collector has little to copy, and several can
be written at once. The entry's own transaction holds the name meanwhile, so nobody is shown a part.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import Any, NamedTuple

from gridgraph import progress
from gridgraph.errors import GridgraphError, LimitError
from gridgraph.store import catalog
from gridgraph.store.database import Database, Row, Transaction

_BUSES_PER_TRANSACTION = 20_000
# While two are committed, Python packs a third.
_PARTS_AT_ONCE = 3
# Far longer than the largest grid takes.
_ABANDONED_AFTER = timedelta(hours=1)


class Sender(NamedTuple):
    rows: Callable[..., list[Row]]  # runs a query that writes some rows
    map: Callable[..., Iterator[Any]]  # as Python's, for calls that may be made at the same time
    is_whole: bool  # whether the rows go in the entry's transaction


def create_grid(
    database: Database,
    name: str,
    who: str,
    fill: Callable[[Transaction, Sender], None],
    buses: int,
    may_be_whole: bool = True,
) -> None:
    """`fill` gets the transaction that holds the name, and what sends the rows."""

    def build(tx: Transaction, is_whole: bool) -> None:
        if tx.first("grids/any_bus", name=name):
            _clear(database, name)
        if is_whole:
            fill(tx, Sender(tx.rows, map, is_whole=True))
        else:
            with _in_parts(tx, name) as send:
                fill(tx, send)
        progress.report("Saving the grid")

    if may_be_whole and buses <= _BUSES_PER_TRANSACTION:
        with suppress(LimitError):
            return catalog.create(database, "grid", name, who, lambda tx: build(tx, True))
    _clear_abandoned(database)
    return catalog.create(database, "grid", name, who, lambda tx: build(tx, False))


@contextmanager
def _in_parts(holder: Transaction, name: str) -> Iterator[Sender]:
    """A mark is committed before the first part, and goes with the holder's commit."""
    database, pool = holder.database, ThreadPoolExecutor(_PARTS_AT_ONCE)

    def commit(query: str, /, **parameters: Any) -> list[Row]:
        return database.write(lambda tx: tx.rows(query, **parameters))

    commit("grids/mark_loading", name=name)
    try:
        yield Sender(commit, pool.map, is_whole=False)
    except BaseException:
        pool.shutdown(cancel_futures=True)
        with suppress(GridgraphError), progress.listening(lambda *_: None):
            _clear(database, name)
        raise
    pool.shutdown()
    holder.rows("grids/unmark_loading", name=name)


def _clear_abandoned(database: Database) -> None:
    """Remove what killed loads have left, whatever their names."""
    names = database.read(lambda tx: tx.value("grids/abandoned", age=_ABANDONED_AFTER))
    for name in names:
        with catalog.if_unused(database, "grid", name) as is_held:
            if is_held:
                _clear(database, name)
            else:  # The load was killed before its first part, and the name has been used since.
                _unmark(database, name)


def _clear(database: Database, name: str) -> None:
    """Remove what an unfinished load in parts has left. The caller holds the name."""
    catalog.shed(database, name, allowed=lambda _: True)
    _unmark(database, name)


def _unmark(database: Database, name: str) -> None:
    database.write(lambda tx: tx.rows("grids/unmark_loading", name=name))
