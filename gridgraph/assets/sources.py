"""A table, a query, a file or a DataFrame, in pieces of the same form."""

import hashlib
import os
import re
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from gridgraph.assets.mapping import Mapping, not_a_url
from gridgraph.assets.values import TextColumn, storable
from gridgraph.errors import InputError
from gridgraph.formats.cells import normalize_ids
from gridgraph.formats.tables import header_key, read_chunks

if TYPE_CHECKING:
    import sqlalchemy as sa

ROWS_IN_CHUNK = 5_000


class Chunk(NamedTuple):
    """Rows by column, with their numbers in the source."""

    numbers: Sequence[int]
    columns: dict[str, list[Any]]


class Source:
    """`notes` and `typed` are whole once `chunks` has been read to its end."""

    def __init__(self, mapping: Mapping) -> None:
        self._mapping = mapping
        self._text_columns: dict[str, TextColumn] = {}
        self.notes: list[str] = []
        self.file: Path | None = None
        self.identity: str | None = None
        source, self._read = mapping.source, self._from_frame
        is_sql = mapping.table is not None or mapping.query is not None
        if isinstance(source, pd.DataFrame):
            self.label = "The DataFrame"
            return
        if is_sql or "://" in str(source):
            self._open_database(is_sql)
            self._read = self._from_database
        elif isinstance(source, str) and re.match(r"[\w+]{2,}:", source):
            raise not_a_url()
        else:
            self.file, self.label, self._read = Path(source), str(source), self._from_file
        where = self.file.resolve() if self.file else self._database.label
        parts = (str(where), mapping.schema, mapping.table, mapping.query, mapping.sheet)
        self.identity = hashlib.sha256(repr(parts).encode()).hexdigest()[:16]

    def chunks(self) -> Generator[Chunk, None, None]:
        """At least one. The mapped columns are ids: text, or None."""
        yield from self._read()

    def typed(self, name: str, values: list[Any]) -> list[Any]:
        """One of the other columns of a chunk, as properties."""
        return self._text_columns[name].read(values) if name in self._text_columns else values

    def _open_database(self, is_sql: bool) -> None:
        import sqlalchemy as sa

        from gridgraph.assets.sql import SqlDatabase

        mapping, url = self._mapping, self._mapping.source
        if not is_sql:
            raise InputError("Say what to read from the database: give --table or --query.")
        if mapping.sheet or mapping.encoding:
            raise InputError("--sheet and --encoding are for a file, not for a database.")
        if "://" not in str(url):
            if not isinstance(url, Path) and not os.path.isfile(url):  # noqa: PTH113 (never raises)
                raise not_a_url()
            url = sa.URL.create("sqlite", database=str(url))
        self._database = SqlDatabase(url)
        self.file = self._database.file
        what = "query" if mapping.table is None else f"table {mapping.table}"
        self.label = f"{self._database.label}, {what}"

    def _from_file(self) -> Iterator[Chunk]:
        mapping = self._mapping
        for frame in read_chunks(
            mapping.source,
            expected=mapping.spellings,
            required=list(mapping.spellings),
            ids=set(mapping.roles.values()),
            sheet=mapping.sheet,
            encoding=mapping.encoding,
            rows=ROWS_IN_CHUNK,
        ):
            self.notes = list(frame.attrs["notes"])
            columns = {str(name): frame[name].tolist() for name in frame}
            for name in columns.keys() - mapping.spellings.keys():
                column = self._text_columns.setdefault(name, TextColumn(frame.attrs["delimiter"]))
                column.see(columns[name])
            yield Chunk(frame.index.tolist(), columns)

    def _from_frame(self) -> Iterator[Chunk]:
        frame = self._mapping.source
        names = self._names(list(map(str, frame.columns)))
        for start in range(0, max(1, len(frame)), ROWS_IN_CHUNK):
            part = frame.iloc[start : start + ROWS_IN_CHUNK]
            yield self._chunk(start, names, [column.tolist() for _, column in part.items()])

    def _from_database(self) -> Iterator[Chunk]:
        with self._database.connect() as connection:
            query = self._mapping.query
            readers: dict[str, Any] = {}
            options = {"stream_results": True, "max_row_buffer": ROWS_IN_CHUNK}
            if query is None:
                select, readers = self._select(connection)
                result = connection.execute(select, execution_options=options)
            else:
                # As it was typed: a colon or a percent sign is not a parameter.
                options["no_parameters"] = True
                result = connection.exec_driver_sql(query.rstrip("; \r\n"), None, options)
            with result:
                if not result.returns_rows:
                    raise InputError(f"{self.label}: it must be a SELECT.")
                titles = list(result.keys())
                names, start = self._names(titles), 0
                while (rows := result.fetchmany(ROWS_IN_CHUNK)) or not start:
                    columns = [list(cells) for cells in zip(*rows, strict=True)]
                    columns = columns or [[] for _ in names]
                    for at, title in enumerate(titles):
                        if title in readers and names[at] not in self._mapping.spellings:
                            columns[at] = [_leniently(readers[title], v) for v in columns[at]]
                    yield self._chunk(start, names, columns)
                    start += len(rows) or 1

    def _select(self, connection: "sa.Connection") -> tuple["sa.Select[Any]", dict[str, Any]]:
        """All of the table, and readers for the types that SQLite declares but does not store."""
        import sqlalchemy as sa

        inspector = sa.inspect(connection)
        schema, table = self._mapping.schema, self._mapping.table or ""
        if schema is None and "." in table and not inspector.has_table(table):
            schema, _, table = table.rpartition(".")
        if not inspector.has_table(table, schema):
            found = sorted(inspector.get_table_names(schema) + inspector.get_view_names(schema))
            alike = [name for name in found if name.casefold() == table.casefold()]
            if len(alike) != 1:
                raise InputError(
                    f"{self._database.label} has no table {table!r}"
                    f"{f' in the schema {schema!r}' if schema else ''}. "
                    f"The tables are: {', '.join(found)[:1000] or '(none)'}."
                )
            table = alike[0]
        readers = {
            column["name"]: read
            for column in (inspector.get_columns(table, schema) if self.file else ())
            for kind, read in (
                (sa.Date, date.fromisoformat),
                (sa.DateTime, datetime.fromisoformat),
                (sa.Boolean, {0: False, 1: True}.__getitem__),
            )
            if isinstance(column["type"], kind)
        }
        return sa.select(sa.text("*")).select_from(sa.table(table, schema=schema)), readers

    def _names(self, titles: list[str]) -> list[str]:
        """The titles, with the mapped ones spelt as the mapping spells them."""
        if repeated := [title for title, count in Counter(titles).items() if count > 1]:
            raise InputError(f"{self.label}: there are two columns named {repeated[0]!r}.")
        renamed: dict[str, str] = {}
        spellings = self._mapping.spellings
        for name in (name for name in spellings if name not in titles):
            free = [title for title in titles if title not in spellings and title not in renamed]
            keys = set(map(header_key, spellings[name]))
            rivals = [title for title in free if header_key(title) == header_key(name)]
            rivals = rivals or [title for title in free if header_key(title) in keys]
            if len(rivals) != 1:
                cause = "several columns could be" if rivals else "there is no column"
                raise InputError(
                    f"{self.label}: {cause} {name!r}. The columns are: {', '.join(titles)[:1000]}."
                )
            renamed[rivals[0]] = name
        return [renamed.get(title, title) for title in titles]

    def _chunk(self, start: int, names: list[str], columns: list[list[Any]]) -> Chunk:
        mapped, text = set(self._mapping.roles.values()), self._mapping.text
        read = {}
        for name, values in zip(names, columns, strict=True):
            if name in mapped:
                read[name] = normalize_ids(pd.Series(values, dtype=object)).tolist()
            elif name in text:
                read[name] = [None if value is None else str(value) for value in storable(values)]
            else:
                read[name] = storable(values)
        return Chunk(range(start + 1, start + 1 + len(columns[0])), read)


def _leniently(read: Callable[[Any], Any], value: Any) -> Any:
    try:
        return read(value)
    except (ValueError, TypeError, KeyError):
        return value
