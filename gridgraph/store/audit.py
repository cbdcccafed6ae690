"""The audit trail: who changed what, and how it ended. It holds no secret."""

import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager

from gridgraph.errors import DatabaseError, GridgraphError
from gridgraph.store.database import Database, Row, Transaction


def record(
    tx: Transaction,
    who: str,
    action: str,
    target: str,
    outcome: str = "done",
    detail: str | None = None,
) -> str:
    event = {"who": who, "action": action, "target": target, "outcome": outcome, "detail": detail}
    # The nanoseconds order one process's events within a millisecond.
    return tx.value("audit/record", id=f"{time.time_ns()}:{uuid.uuid4().hex[:8]}", event=event)


@contextmanager
def recording(database: Database, who: str, action: str, target: str) -> Iterator[None]:
    """For a change of several transactions. If it is cut short, its event stays `started`."""
    key = database.write(lambda tx: record(tx, who, action, target, "started"))
    try:
        yield
    except DatabaseError:
        raise
    except GridgraphError:
        database.write(lambda tx: tx.rows("audit/settle", key=key, outcome="refused"))
        raise
    database.write(lambda tx: tx.rows("audit/settle", key=key, outcome="done"))


def page(database: Database, offset: int, limit: int) -> tuple[list[Row], int]:
    """Some events, newest first, and the number of all."""
    found = database.read(lambda tx: tx.one("audit/page", offset=offset, limit=limit))
    fields = ("when", "who", "action", "target", "outcome", "detail")
    return [{name: event[name] for name in fields} for event in found["items"]], found["total"]
