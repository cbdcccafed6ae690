"""The life of a named grid or run: claimed, built, published, deleted.

Each is built in one transaction, so a failure leaves nothing. Neo4j applies a large commit piece
by piece, though, so a second, tiny transaction publishes it, and a delete hides it first. What a
kill leaves between those steps is invisible, and goes when its name is next claimed or deleted.
"""

import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any, Literal, TypeVar

from gridgraph import limits, progress
from gridgraph.errors import ConflictError, InputError, LimitError, NotFoundError
from gridgraph.store.database import Database, Row, Transaction
from gridgraph.store.failures import linked_by_others

T = TypeVar("T")
Kind = Literal["grid", "run"]

# Time for a live process to publish what it has just committed.
_GRACE_SECONDS = 1.0
_NODES_PER_DELETE = 20_000
_DEPENDENTS = {"run": "runs", "grid": "revisions"}


class _RehearsedError(Exception):
    """Rolls back a trial that went well."""


class _UnpublishedError(Exception):
    def __init__(self, kind: Kind, names: list[str]) -> None:
        self.kind, self.names = kind, names


def key(kind: Kind, name: str) -> str:
    return f"{kind}:{name}"


def check_name(kind: Kind, name: str) -> None:
    if not name.strip() or not name.isprintable() or len(name) > limits.MAX_NAME_LENGTH:
        raise InputError(
            f"A {kind}'s name must have 1 to {limits.MAX_NAME_LENGTH} printable characters, "
            f"unlike {name[:60]!r}."
        )


def check_free(database: Database, kind: Kind, name: str) -> None:
    """Before the work. Only `create` can be sure, as another command may take it meanwhile."""
    check_name(kind, name)
    if database.read(lambda tx: find(tx, kind, name)):
        raise taken(kind, name)


def find(tx: Transaction, kind: Kind, name: str) -> Row | None:
    row = tx.first("catalog/find", key=key(kind, name))
    return row["entry"] if row else None


def get(tx: Transaction, kind: Kind, name: str) -> Row:
    if entry := find(tx, kind, name):
        return entry
    if kind == "run" and find(tx, "grid", name):
        raise NotFoundError(
            f"There is no run named {name!r}, only a grid. `gridgraph reduce` makes a run of it."
        )
    if kind == "grid" and (run := find(tx, "run", name)):
        raise NotFoundError(f"There is no grid named {name!r}, only a run of {run['grid']!r}.")
    raise missing(kind, name)


def missing(kind: Kind, name: str) -> NotFoundError:
    return NotFoundError(
        f"There is no {kind} named {name!r}. `gridgraph list` shows what there is."
    )


def taken(kind: Kind, name: str) -> ConflictError:
    return ConflictError(
        f"There is already a {kind} named {name!r}. Delete it or use another name."
    )


def confirm(tx: Transaction, kind: Kind, entry: Row) -> None:
    """After a read: raise if what was read has been deleted meanwhile, and may be partial."""
    if get(tx, kind, entry["name"])["token"] != entry["token"]:
        raise NotFoundError(f"The {kind} {entry['name']!r} was deleted, and its name used again.")


def entries(tx: Transaction, kind: Kind) -> list[Row]:
    return [dict(row["properties"]) for row in tx.rows("catalog/list", prefix=key(kind, ""))]


def update(tx: Transaction, kind: Kind, name: str, /, **properties: Any) -> None:
    tx.rows("catalog/update", key=key(kind, name), properties=properties)


def derive(tx: Transaction, name: str, kind: Kind, source: Row, own_kind: Kind = "run") -> None:
    """Record that a new run or revision rests on `source`, which cannot be deleted before it."""
    arguments = {"source": key(kind, source["name"]), "token": source["token"]}
    if not tx.first("catalog/derive", key=key(own_kind, name), **arguments):
        raise NotFoundError(f"The {kind} {source['name']!r} was deleted meanwhile.")


def create(
    database: Database, kind: Kind, name: str, who: str, build: Callable[[Transaction], T]
) -> T:
    check_name(kind, name)
    token = uuid.uuid4().hex

    def claim_and_build(tx: Transaction) -> T:
        claim = tx.one("catalog/claim", key=key(kind, name), name=name, token=token)
        if claim["state"] == "complete":
            raise taken(kind, name)
        if not claim["ours"]:
            raise _UnpublishedError(kind, [name])
        update(tx, kind, name, who=who, when=datetime.now(UTC))
        return build(tx)

    def publish(tx: Transaction) -> None:
        if tx.first("catalog/lock", key=key(kind, name)) != {"state": "building", "token": token}:
            raise ConflictError(f"Another command replaced or deleted the {kind} {name!r}.")
        update(tx, kind, name, state="complete")

    result = _past_leftovers(database, claim_and_build)
    database.write(publish)
    return result


@contextmanager
def if_unused(database: Database, kind: Kind, name: str) -> Iterator[bool]:
    """Hold a name that has no entry, and say whether that could be done. Nothing is stored."""
    with database.rehearsal() as rehearsal:
        claim = {"key": key(kind, name), "name": name, "token": uuid.uuid4().hex}
        yield rehearsal.write(lambda tx: tx.one("catalog/claim", **claim))["ours"]


def delete(database: Database, kind: Kind, name: str, owner: str | None = None) -> None:
    """Delete it, if it is `owner`'s where one is given, and nothing derives from it."""

    def hide(tx: Transaction) -> None:
        locked = tx.first("catalog/lock", key=key(kind, name))
        if locked is None:
            raise missing(kind, name)
        if locked["state"] == "complete":
            if owner is not None and get(tx, kind, name)["who"] != owner:
                raise ConflictError(f"The {kind} {name!r} is not {owner}'s.")
            _check_unused(tx, kind, name)
            update(tx, kind, name, state="deleting")

    _past_leftovers(database, hide)
    _purge(database, kind, name)


def _past_leftovers(database: Database, work: Callable[[Transaction], T]) -> T:
    while True:
        try:
            return database.write(work)
        except _UnpublishedError as leftover:
            time.sleep(_GRACE_SECONDS)
            for name in leftover.names:
                _purge(database, leftover.kind, name)


def _purge(database: Database, kind: Kind, name: str) -> None:
    """Remove an entry that is not visible. If a delete cannot finish, show the entry again."""

    def remove(tx: Transaction) -> None:
        locked = tx.first("catalog/lock", key=key(kind, name))
        if locked and locked["state"] != "complete":
            tx.rows("catalog/remove", key=key(kind, name))
            _check_unused(tx, kind, name)
            tx.rows(f"{kind}s/delete", name=name)

    def restore(tx: Transaction) -> None:
        locked = tx.first("catalog/lock", key=key(kind, name))
        if locked and locked["state"] == "deleting":
            update(tx, kind, name, state="complete")

    try:
        if kind == "grid":
            _shed_if_large(database, name)
        _past_leftovers(database, remove)
    except (ConflictError, LimitError):
        database.write(restore)
        raise


def _shed_if_large(database: Database, grid: str) -> None:
    """A grid too large for one transaction goes in parts, once that is sure to be allowed."""

    def rehearse(tx: Transaction) -> None:
        locked = tx.first("catalog/lock", key=key("grid", grid))
        is_hidden = locked and locked["state"] != "complete"
        if is_hidden and tx.value("grids/is_large", name=grid, batch=_NODES_PER_DELETE):
            tx.rows("catalog/remove", key=key("grid", grid))
            _check_unused(tx, "grid", grid)
            if tx.first("grids/linked_by_others", name=grid):
                raise linked_by_others()
            raise _RehearsedError(locked)

    try:
        _past_leftovers(database, rehearse)
    except _RehearsedError as rehearsed:
        # Another delete may finish first, and the name be loaded again.
        expected = rehearsed.args[0]
        shed(database, grid, lambda tx: tx.first("catalog/lock", key=key("grid", grid)) == expected)


def shed(database: Database, grid: str, allowed: Callable[[Transaction], bool]) -> None:
    """Delete the assets and buses of a grid that nobody can see, a transaction at a time."""

    def delete_some(tx: Transaction) -> bool:
        scope = {"name": grid, "batch": _NODES_PER_DELETE}
        queries = (f"grids/delete_some_{part}" for part in ("original", "assets", "buses"))
        return allowed(tx) and any(tx.value(query, **scope) for query in queries)

    while database.write(delete_some):
        progress.report("Deleting the grid")


def _check_unused(tx: Transaction, kind: Kind, name: str) -> None:
    dependents = tx.rows("catalog/dependents", key=key(kind, name))
    if published := [each for each in dependents if each["state"] == "complete"]:
        kinds = sorted({_DEPENDENTS[each["kind"]] for each in published})
        raise ConflictError(
            f"The {kind} {name!r} cannot be deleted before the {' and '.join(kinds)} that derive "
            f"from it: {', '.join(repr(each['name']) for each in published)}."
        )
    if dependents:
        first = dependents[0]["kind"]
        raise _UnpublishedError(first, [e["name"] for e in dependents if e["kind"] == first])
