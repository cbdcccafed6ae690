"""The log: one JSON object a line, on standard error.

Each has `timestamp`, `level`, `logger`, `process` and `event`. The events are `listening`,
`request`, `job started`, `job interrupted`, `job ended`, `worker started`, `database down`,
`database error`, `database up` and `unexpected error`. None holds a token, a body or a query
string.
"""

import logging

from pythonjsonlogger.json import JsonFormatter


def log_as_json() -> None:
    handler = logging.StreamHandler()
    names = {"levelname": "level", "name": "logger", "message": "event"}
    handler.setFormatter(
        JsonFormatter(
            ["levelname", "name", "process", "message"], rename_fields=names, timestamp=True
        )
    )
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    logging.getLogger("gridgraph").handlers.clear()
    logging.getLogger("gridgraph.service").setLevel(logging.INFO)
    # The driver logs every retry. What fails in the end is logged by us.
    logging.getLogger("neo4j").setLevel(logging.CRITICAL)
