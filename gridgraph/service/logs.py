"""The log: one JSON object a line, on standard error."""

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
