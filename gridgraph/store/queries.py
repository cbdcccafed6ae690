"""The text of the queries in `cypher/`."""

from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries the queries inside the package; a checkout has them beside it.
FOLDER = _PACKAGE / "cypher" if (_PACKAGE / "cypher").is_dir() else _PACKAGE.parent / "cypher"


@cache
def query_text(name: str) -> str:
    """The query in `cypher/<name>.cypher`, pinned to the language that it was written in."""
    return "CYPHER 5\n" + (FOLDER / f"{name}.cypher").read_text(encoding="utf-8")
