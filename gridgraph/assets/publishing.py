"""A run's maps as tables in the user's own database.

All columns are text. A table's collation may take `Study` and `study` for one name. In SQLite,
PostgreSQL, MariaDB and MySQL both runs are then kept, with a warning. Elsewhere the publication is
refused.
"""

import logging
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import pandas as pd
import sqlalchemy as sa
from sqlalchemy.dialects import mysql

from gridgraph import progress
from gridgraph.assets.matching import MAX_ID_LENGTH
from gridgraph.assets.sql import MYSQL, SqlDatabase, check_schema_known
from gridgraph.errors import ConflictError
from gridgraph.limits import MAX_NAME_LENGTH
from gridgraph.store.rows import BATCH, property_maps

_HOME = ("kind", "to_bus", "to_bus2")
_COLUMNS = {
    "bus_map": ("bus", *_HOME),
    "circuit_map": ("circuit", "bus", "bus2", *_HOME),
    "asset_map": ("asset", "asset_kind", "bus", "circuit", *_HOME),
    "region_map": ("region", "element", "id"),
}
_LOCK = "gridgraph publish"
_LOCK_SECONDS = 3600
_HOLDS_MYSQL_LOCK = sa.func.is_used_lock(_LOCK) == sa.func.connection_id()
_BYTEWISE_COLLATION = {"postgresql": "C", "sqlite": "BINARY"}
# MySQL's usual collations take Study, study and stúdy for one name, also in users' own queries.
_RUN_NAME = sa.Unicode(MAX_NAME_LENGTH).with_variant(
    mysql.VARCHAR(MAX_NAME_LENGTH, charset="utf8mb4", collation="utf8mb4_bin"), *MYSQL
)

_log = logging.getLogger("gridgraph")


def publish(
    target: SqlDatabase,
    run: str,
    grid: str,
    maps: dict[str, pd.DataFrame],
    regions: pd.DataFrame,
    schema: str | None,
    prefix: str,
) -> dict[str, Any]:
    metadata = sa.MetaData(schema=schema)
    maps = maps | {"region_map": _region_map(maps, regions)}
    tables = {name: _table(metadata, prefix + name, _COLUMNS[name]) for name in maps}
    is_new = target.file is not None and not target.file.exists()
    try:
        with target.connect(writing=True) as connection:
            check_schema_known(connection, schema, target.label)
            _take_turn(connection, target)
            # That table is made only when it is needed, but a name's earlier rows must still go.
            if regions.empty and not _exists(connection, tables["region_map"], target.label):
                del tables["region_map"]
            with _creating(connection, tables.values(), target):
                rivals = {_look_alike(connection, table, run) for table in tables.values()}
                if rival := min(filter(None, rivals), default=None):
                    _object_to(rival, run, target)
                for name, table in tables.items():
                    connection.execute(table.delete().where(_rows_of(run, table, target.backend)))
                    rows = maps[name][list(_COLUMNS[name])].assign(run=run, grid=grid)
                    _insert(connection, table, rows)
    except BaseException:
        with suppress(OSError):
            if is_new and target.file and not target.file.stat().st_size:
                target.file.unlink()
        raise
    counts = {table.fullname: len(maps[name]) for name, table in tables.items()}
    return {"run": run, "grid": grid, "database": target.label, "tables": counts}


def _region_map(maps: dict[str, pd.DataFrame], regions: pd.DataFrame) -> pd.DataFrame:
    """A row for each bus, circuit and asset in a region, and for each bus that one borders."""
    borders = regions.explode("borders")
    parts = [pd.DataFrame({"region": borders["id"], "element": "border", "id": borders["borders"]})]
    for element in ("bus", "circuit", "asset"):
        table = maps.get(f"{element}_map")
        if table is not None and "region" in table:
            inside = table[table["region"].notna()]
            parts.append(inside[["region"]].assign(element=element, id=inside[element]))
    return pd.concat(parts, ignore_index=True)


def _take_turn(connection: sa.Connection, target: SqlDatabase) -> None:
    """Or two at once would each miss the other's rows. SQLite's transaction is a lock already."""
    if target.backend == "postgresql":
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(zlib.crc32(_LOCK.encode()))))
    elif target.backend in MYSQL:
        # It lasts until the connection closes.
        is_ours = connection.scalar(sa.select(sa.func.get_lock(_LOCK, _LOCK_SECONDS)))
        if not is_ours:
            raise ConflictError(f"Another publication holds {target.label}. Nothing was changed.")


@contextmanager
def _creating(
    connection: sa.Connection, tables: Iterable[sa.Table], target: SqlDatabase
) -> Iterator[None]:
    """All tables come first: where CREATE TABLE commits, the rows are still all or none."""
    missing = [table for table in tables if not _exists(connection, table, target.label)]
    try:
        for table in missing:
            table.create(connection)
        yield
    except BaseException:
        # MySQL's rollback leaves them. While our turn lasts, nobody else has written to them.
        if target.backend in MYSQL:
            with suppress(sa.exc.SQLAlchemyError):
                connection.rollback()
                if connection.scalar(sa.select(_HOLDS_MYSQL_LOCK)):
                    for table in missing:
                        table.drop(connection, checkfirst=True)
        raise


def _insert(connection: sa.Connection, table: sa.Table, rows: pd.DataFrame) -> None:
    for start in range(0, len(rows), BATCH):
        progress.report(f"Publishing {table.name}", start / len(rows))
        connection.execute(table.insert(), property_maps(rows[start : start + BATCH]))


def _rows_of(run: str, table: sa.Table, backend: str) -> sa.ColumnElement[bool]:
    """The plain comparison uses the index, but follows the column's collation."""
    column = table.c.run
    if backend in MYSQL:
        as_utf8 = sa.cast(column, mysql.CHAR(charset="utf8mb4"))
        return (column == run) & (sa.func.hex(as_utf8) == run.encode().hex().upper())
    if backend in _BYTEWISE_COLLATION:
        as_text = sa.cast(column, sa.Text).collate(_BYTEWISE_COLLATION[backend])
        return (column == run) & (as_text == run)
    return column == run


def _look_alike(connection: sa.Connection, table: sa.Table, run: str) -> str | None:
    """Another run's name that the table's collation takes for this one."""
    # DISTINCT would fold them into one.
    same_to_database = sa.select(table.c.run).where(table.c.run == run)
    with connection.execute(same_to_database, execution_options={"yield_per": BATCH}) as result:
        return min(set(result.scalars()) - {run}, default=None)


def _object_to(rival: str, run: str, target: SqlDatabase) -> None:
    """Warn where `_rows_of` tells the two names apart, and refuse elsewhere."""
    clash = f"{target.label} holds the run {rival!r}, which its collation takes for {run!r}"
    if target.backend not in (*MYSQL, *_BYTEWISE_COLLATION):
        raise ConflictError(
            f"{clash}. Nothing was changed. Choose another --prefix or --schema, or give the "
            "column run a binary collation."
        )
    _log.warning(f"{clash}. Both are kept, but a query for one name will find the rows of both.")


def _table(metadata: sa.MetaData, name: str, columns: tuple[str, ...]) -> sa.Table:
    return sa.Table(
        name,
        metadata,
        sa.Column("run", _RUN_NAME, nullable=False, index=True),
        sa.Column("grid", sa.Unicode(MAX_NAME_LENGTH), nullable=False),
        *(sa.Column(column, sa.Unicode(MAX_ID_LENGTH)) for column in columns),
        # The one engine that is sure to have transactions.
        mysql_engine="InnoDB",
        mariadb_engine="InnoDB",
    )


def _exists(connection: sa.Connection, table: sa.Table, label: str) -> bool:
    """Whether our table is there. Anything else of its name is refused."""
    inspector = sa.inspect(connection)
    if not inspector.has_table(table.name, table.schema):
        return False
    found = [column["name"] for column in inspector.get_columns(table.name, table.schema)]
    is_view = table.name in inspector.get_view_names(table.schema)
    if is_view or [name.lower() for name in found] != table.columns.keys():
        raise ConflictError(
            f"{label} has a {'view' if is_view else 'table'} {table.fullname!r} that gridgraph did "
            f"not make, with the columns {', '.join(found)[:500]}. Nothing was changed. "
            "Choose another --prefix or --schema."
        )
    return True
