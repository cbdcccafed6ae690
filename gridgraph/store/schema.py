"""The indexes, the version of the stored format, and the migrations between formats."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from gridgraph.errors import DatabaseError
from gridgraph.store import health
from gridgraph.store.database import Database, Transaction


@dataclass(frozen=True)
class Migration:
    """What takes a database from one format to the next.

    Neo4j cannot change indexes and data in one transaction. So the `indexes`, which name queries
    that say `CREATE INDEX gridgraph_... IF NOT EXISTS`, come first and must be harmless to the old
    format. Then `change` rewrites the data, in the transaction that raises the version. It may be
    run again after a transient error, and is not run on a new database.
    """

    change: Callable[[Transaction], object]
    indexes: tuple[str, ...] = ()


# The first takes format 1 to format 2. A released migration is never edited.
MIGRATIONS: tuple[Migration, ...] = (
    Migration(lambda tx: tx.rows("schema/migrate_to_2"), indexes=("schema/index_regions",)),
)
FORMAT_VERSION = 1 + len(MIGRATIONS)

_FIRST_INDEXES = (
    "schema/unique_keys",
    "schema/index_buses",
    "schema/index_nodes",
    "schema/index_homes",
    "schema/index_active",
    "schema/index_assets",
)


def prepare(database: Database, migrations: Sequence[Migration] = MIGRATIONS) -> None:
    """Set up a new database, bring an older one up to date, and refuse a newer one."""
    newest = 1 + len(migrations)
    stored = database.read(lambda tx: tx.first("schema/format"))
    version = stored["version"] if stored else _set_up(database, migrations)
    while version < newest:
        migration = migrations[version - 1]
        _add_indexes(database, migration.indexes)
        version = database.write(partial(_migrate, migration, version))
    if version > newest:
        raise DatabaseError(
            f"This database is in format {version}, and this gridgraph reads formats up "
            f"to {newest}. Upgrade gridgraph; the data are untouched."
        )


def _set_up(database: Database, migrations: Sequence[Migration]) -> int:
    """Return the stored version, which another gridgraph may have set meanwhile."""
    later_indexes = [index for migration in migrations for index in migration.indexes]
    _add_indexes(database, [*_FIRST_INDEXES, *later_indexes])
    return database.write(lambda tx: tx.value("schema/set_format", version=1 + len(migrations)))


def _migrate(migration: Migration, from_version: int, tx: Transaction) -> int:
    """Return the stored version. Of two processes, the second waits and finds the work done."""
    version = tx.value("schema/lock_format")
    if version != from_version:
        return version
    migration.change(tx)
    return tx.value("schema/raise_format")


def _add_indexes(database: Database, queries: Sequence[str]) -> None:
    """Make the indexes that are missing, and wait until all can be used."""

    def create(tx: Transaction) -> None:
        for query in queries:
            tx.rows(query)

    with health.killed_if_stuck(database.private):
        # An index that could not be filled, as on a full disk, stays failed until it is made anew.
        for name in _indexes_in_state(database, "FAILED"):
            database.write(partial(_drop_index, name))
        # Despite IF NOT EXISTS, Neo4j refuses an index that another process is just creating.
        with suppress(DatabaseError):
            database.write(create)
        try:
            database.write(create)
        except DatabaseError:
            if not database.read(lambda tx: tx.value("schema/has_stray_key_index")):
                raise
            database.write(partial(_drop_index, "gridgraph_key"))
            database.write(create)
        while _indexes_in_state(database, "POPULATING"):
            time.sleep(0.1)
    if failed := _indexes_in_state(database, "FAILED"):
        raise DatabaseError(
            f"Neo4j could not fill the index {failed[0]}; `SHOW INDEXES YIELD *` has the cause. "
            "The data are untouched, and the next command tries again."
        )


def _indexes_in_state(database: Database, state: str) -> list[str]:
    rows = database.read(lambda tx: tx.rows("schema/indexes_in_state", state=state))
    return [row["name"] for row in rows]


def _drop_index(name: str, tx: Transaction) -> None:
    tx.rows("schema/drop_index", name=name)
