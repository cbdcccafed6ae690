"""A connection to Neo4j that runs named queries in retried transactions."""

import logging
import os
from asyncio import CancelledError
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

import neo4j
from neo4j.exceptions import DriverError, Neo4jError

from gridgraph.errors import DatabaseError
from gridgraph.server import Address, PrivateServer, external_uri
from gridgraph.store import failover, health
from gridgraph.store.failures import clear_errors
from gridgraph.store.queries import query_text

T = TypeVar("T")
Row = dict[str, Any]

# Short, so that a dead server is soon reported. `failover` waits longer for a cluster's election.
RETRY_SECONDS = 5.0

# What the driver would log, we raise.
logging.getLogger("neo4j").addHandler(logging.NullHandler())


class Transaction:
    """Runs the queries of `cypher/`, by name."""

    def __init__(
        self, transaction: neo4j.ManagedTransaction | neo4j.Transaction, database: "Database"
    ) -> None:
        self._transaction, self.database = transaction, database

    def rows(self, query: str, /, **parameters: Any) -> list[Row]:
        result = self._transaction.run(query_text(query), parameters)
        return [dict(zip(result.keys(), record, strict=True)) for record in result]

    def first(self, query: str, /, **parameters: Any) -> Row | None:
        return next(iter(self.rows(query, **parameters)), None)

    def one(self, query: str, /, **parameters: Any) -> Row:
        (row,) = self.rows(query, **parameters)
        return row

    def value(self, query: str, /, **parameters: Any) -> Any:
        (value,) = self.one(query, **parameters).values()
        return value


class Database:
    """The given server, else the one in `NEO4J_URI`, else the private one. Safe across threads."""

    _is_closed = False

    def __init__(
        self,
        uri: str | None = None,
        username: str | None = None,
        password: str | None = None,
        database: str | None = None,
    ) -> None:
        self.private: PrivateServer | None = None
        with ExitStack() as held:
            if uri := uri or external_uri():
                username = username or os.environ.get("NEO4J_USERNAME") or "neo4j"
                address = Address(uri, username, password or os.environ.get("NEO4J_PASSWORD", ""))
                self.name = database or os.environ.get("NEO4J_DATABASE") or None
            else:
                self.private, self.name = PrivateServer(), "neo4j"
                held.enter_context(self.private.lease())
                address = self.private.start()
            self.address = address
            with self.clear_errors():
                self.driver = held.enter_context(_driver(address))
            # Asked on the connection that the work will use, as each login takes time.
            if self.private and health.fault_behind(self.driver):
                self.address = health.start(self.private)
                self.driver = held.enter_context(_driver(self.address))
            self._held = held.pop_all()

    def close(self) -> None:
        self._is_closed = True
        self._held.close()

    @contextmanager
    def clear_errors(self) -> Iterator[None]:
        with clear_errors(self.address.uri, private=self.private):
            yield

    @contextmanager
    def session(self, **settings: Any) -> Iterator[neo4j.Session]:
        """All sessions share bookmarks, so that on a cluster a read sees our earlier writes."""
        if self._is_closed:
            raise DatabaseError(
                "The workspace is closed, as it is after its `with` block. Call "
                "`gridgraph.connect()` again, and open the run from there."
            )
        bookmarks = self.driver.execute_query_bookmark_manager
        session = self.driver.session(database=self.name, bookmark_manager=bookmarks, **settings)
        try:
            yield session
        except KeyboardInterrupt:
            # A rollback would wait for the query, then read on from the middle of a message.
            # Told of a cancellation, the driver drops the connection, and Neo4j rolls back.
            session.__exit__(CancelledError, None, None)
            raise
        finally:
            # Closing only rolls back, as a lost connection has done already.
            with suppress(DriverError, Neo4jError):
                session.close()

    def read(self, work: Callable[[Transaction], T]) -> T:
        return self._retried(work, writes=False)

    def write(self, work: Callable[[Transaction], T]) -> T:
        """All of `work` or none of it. It is run again after a transient error."""
        return self._retried(work, writes=True)

    def _retried(self, work: Callable[[Transaction], T], writes: bool) -> T:
        def attempt() -> T:
            with self.session() as session:
                execute = session.execute_write if writes else session.execute_read
                return execute(lambda transaction: work(Transaction(transaction, self)))

        with self.clear_errors():
            if failover.is_routed(self.address.uri):
                return failover.outlast_election(attempt, self.driver, self.name)
            return attempt()

    @contextmanager
    def rehearsal(self) -> Iterator["Database"]:
        """This database, with all work in one transaction that is rolled back. For one thread."""
        with self.clear_errors(), self.session() as session:
            yield _Rehearsal(self, Transaction(session.begin_transaction(), self))


class _Rehearsal(Database):
    def __init__(self, real: Database, tx: Transaction) -> None:
        self.private, self._tx = real.private, tx

    def read(self, work: Callable[[Transaction], T]) -> T:
        return work(self._tx)

    write = read


def _driver(address: Address) -> neo4j.Driver:
    return neo4j.GraphDatabase.driver(
        address.uri,
        auth=(address.username, address.password),
        max_transaction_retry_time=RETRY_SECONDS,
        initial_retry_delay=0.2,
        connection_timeout=10,
        # A large batch may wait out a long garbage collection.
        connection_write_timeout=300,
        # Aura and load balancers drop idle connections without a word.
        liveness_check_timeout=60,
        notifications_min_severity="OFF",
        telemetry_disabled=True,
    )
