"""The indexes, and the version of the stored format."""

import time

from gridgraph.errors import DatabaseError
from gridgraph.store.database import Database, Transaction

FORMAT_VERSION = 1

_DEFINITIONS = (
    "unique_keys",
    "index_buses",
    "index_nodes",
    "index_homes",
    "index_active",
    "index_assets",
)


def prepare(database: Database) -> None:
    """Set up a database on first use, and refuse one that a newer gridgraph has written."""
    stored = database.read(lambda tx: tx.first("schema/format"))
    if stored is None:
        database.write(_define)
        while database.read(lambda tx: tx.rows("schema/indexes_pending")):
            time.sleep(0.1)
        database.write(lambda tx: tx.rows("schema/set_format", version=FORMAT_VERSION))
    elif stored["version"] > FORMAT_VERSION:
        raise DatabaseError(
            f"This database is in format {stored['version']}, and this gridgraph reads formats up "
            f"to {FORMAT_VERSION}. Upgrade gridgraph; the data are untouched."
        )


def _define(tx: Transaction) -> None:
    for definition in _DEFINITIONS:
        tx.rows(f"schema/{definition}")
