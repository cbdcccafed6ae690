"""Users' own Cypher, read-only, with its results as JSON values."""

from collections.abc import Mapping
from typing import Any

import neo4j
from neo4j.exceptions import ClientError
from neo4j.graph import Node, Path, Relationship

from gridgraph.errors import InputError
from gridgraph.store.database import Database, Row


def run_query(database: Database, cypher: str, parameters: Mapping[str, Any]) -> list[Row]:
    def work(tx: neo4j.ManagedTransaction) -> list[Row]:
        try:
            return [json_value(dict(record)) for record in tx.run(cypher, dict(parameters))]
        except ClientError as error:
            if (error.code or "").endswith("AccessMode"):
                raise InputError("Queries are read-only, and this one writes.") from error
            raise InputError(f"Cypher: {error.message}") from error

    if not cypher.strip():
        raise InputError("The query is empty.")
    with database.clear_errors(), database.session() as session:
        return session.execute_read(work)


def json_value(value: Any) -> Any:
    if isinstance(value, Node):
        described = {"element_id": value.element_id, "labels": sorted(value.labels)}
        return described | {"properties": json_value(dict(value))}
    if isinstance(value, Relationship):
        start, end = (node.element_id for node in value.nodes if node is not None)
        described = {"element_id": value.element_id, "type": value.type, "start": start, "end": end}
        return described | {"properties": json_value(dict(value))}
    if isinstance(value, Path):
        return {
            "nodes": [json_value(node) for node in value.nodes],
            "relationships": [json_value(link) for link in value.relationships],
        }
    if isinstance(value, dict):
        return {key: json_value(item) for key, item in value.items()}
    if isinstance(value, list):
        return [json_value(item) for item in value]
    if isinstance(value, bytes):
        return value.hex()
    return value.iso_format() if hasattr(value, "iso_format") else value
