"""Cypher from people who may only read, and who share the server with others."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import neo4j
from neo4j.exceptions import Neo4jError, TransientError

from gridgraph.errors import InputError, LimitError
from gridgraph.plain import plain
from gridgraph.store.adhoc import READ_ONLY, json_row, plan_rows
from gridgraph.store.database import Database, Row, Transaction
from gridgraph.store.guard import growth, rules, tokens

_MAX_PARAMETER_DEPTH = 16
_RUN, _EXPLAIN = "CYPHER 5\n", "CYPHER 5 EXPLAIN\n"


@dataclass(frozen=True)
class Query:
    """`user` and `id` mark its transaction, so that `running` can find it."""

    cypher: str
    parameters: Mapping[str, Any]
    user: str
    id: str
    seconds: float
    most_rows: int
    most_bytes: int


def check(cypher: str, parameters: Mapping[str, Any]) -> None:
    """All that can be refused without asking Neo4j."""
    _check_value([cypher, parameters])
    parsed = tokens.parse(cypher)
    rules.check_text(parsed, parameters)
    growth.check_growth(parsed, parameters)


def run(database: Database, query: Query) -> Row:
    """Its `columns`, its first `rows`, and whether they are `truncated`.

    The driver reads each row whole, however large, so call this in a process that can be killed.
    """
    check(query.cypher, query.parameters)
    only_explains = rules.only_explains(tokens.parse(query.cypher))
    marks = {"gridgraph_user": query.user, "gridgraph_query": query.id}

    # Neo4j's own timeout is for a query whose caller has died.
    @neo4j.unit_of_work(timeout=query.seconds + 1, metadata=marks)
    def work(tx: neo4j.ManagedTransaction) -> Row:
        parameters = dict(query.parameters)
        try:
            summary = tx.run(_EXPLAIN + query.cypher, parameters).consume()
            rules.check_plan(summary.query_type, summary.plan)
            if only_explains:
                steps = list(plan_rows(summary.plan or {}))
                return _first_rows(list(steps[0]), steps, query)
            result = tx.run(_RUN + query.cypher, parameters)
            return _first_rows(list(result.keys()), map(json_row, result), query)
        except Neo4jError as error:
            code = error.code or ""
            if "Memory" in code or "StackOverFlow" in code:
                raise LimitError("The query needs more memory than Neo4j can give it.") from error
            if "TimedOut" in code or "Terminated" in code:
                raise LimitError("The query was stopped before it had finished.") from error
            if isinstance(error, TransientError) or ".Statement." not in code:
                raise
            if code.endswith("AccessMode"):
                raise InputError(READ_ONLY) from error
            raise InputError(f"Cypher: {_without_prefix(error.message or '')}") from error

    with database.clear_errors(), database.session(fetch_size=200) as session:
        return session.execute_read(work)


def running(database: Database, user: str) -> list[Row]:
    """The user's queries that Neo4j is still working on: `transaction`, `query` and `bytes`.

    Neo4j lists a transaction only on the server that runs it. On a cluster this may miss some,
    which Neo4j's own timeout then ends.
    """
    return database.read(lambda tx: tx.rows("guard/running", user=user))


def terminate(database: Database, query: Query) -> None:
    # Each server of a cluster numbers its own transactions, so both steps must reach the same one.
    def work(tx: Transaction) -> None:
        rows = tx.rows("guard/running", user=query.user)
        if ids := [row["transaction"] for row in rows if row["query"] == query.id]:
            tx.rows("guard/terminate", transactions=ids)

    database.read(work)


def _without_prefix(message: str) -> str:
    """Neo4j counts lines from the one that we put first."""
    return re.sub(
        r"\(line (\d+), column (\d+) \(offset: \d+\)\)",
        lambda place: f"(line {int(place[1]) - 1}, column {place[2]})",
        message[:2000],
    )


def _first_rows(columns: list[str], found: Iterable[Row], query: Query) -> Row:
    room, truncated = query.most_bytes, False
    rows: list[Row] = []
    for row in map(plain, found):
        room -= len(json.dumps(row, separators=(",", ":"))) + 1
        if truncated := room < 0 or len(rows) == query.most_rows:
            break
        rows.append(row)
    return {"columns": columns, "rows": rows, "truncated": truncated}


def _check_value(value: Any, depth: int = 0) -> None:
    """JSON can say more than Bolt can carry."""
    if depth > _MAX_PARAMETER_DEPTH:
        raise InputError("The parameters are nested too deeply.")
    if isinstance(value, Mapping | list):
        for item in [*value, *value.values()] if isinstance(value, Mapping) else value:
            _check_value(item, depth + 1)
    elif isinstance(value, int) and not -(2**63) <= value < 2**63:
        raise InputError("A whole number in the parameters does not fit in 64 bits.")
    elif isinstance(value, str) and re.search("[\ud800-\udfff]", value):
        raise InputError("The query or a parameter holds half of a Unicode surrogate pair.")
