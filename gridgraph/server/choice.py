"""Whether the user has named a Neo4j of their own, in place of the private one."""

import os


def external_uri() -> str:
    """Empty if not."""
    return os.environ.get("NEO4J_URI", "").strip()
