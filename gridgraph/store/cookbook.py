"""The example queries in `cypher/cookbook/`, by name."""

import re
from dataclasses import dataclass
from functools import cache

from gridgraph.errors import NotFoundError
from gridgraph.store.queries import FOLDER


@dataclass(frozen=True)
class Recipe:
    name: str
    title: str
    cypher: str
    parameters: tuple[str, ...]


@cache
def recipes() -> dict[str, Recipe]:
    """A file's first line is a comment that gives its title."""
    found = {}
    for path in sorted((FOLDER / "cookbook").glob("*.cypher")):
        title, _, cypher = path.read_text(encoding="utf-8").partition("\n")
        parameters = tuple(dict.fromkeys(re.findall(r"\$(\w+)", cypher)))
        found[path.stem] = Recipe(path.stem, title.removeprefix("// "), cypher.strip(), parameters)
    return found


def cypher_of(text: str) -> str:
    """The recipe of that name, or else the text itself."""
    if text in recipes():
        return recipes()[text].cypher
    if re.fullmatch(r"[a-z]+(-[a-z]+)+", text):
        raise NotFoundError(f"The cookbook has no query {text!r}, only: {', '.join(recipes())}.")
    return text
