"""What a user's Cypher may say, judged from its text and again from Neo4j's plan for it."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from gridgraph.errors import InputError
from gridgraph.store.adhoc import READ_ONLY
from gridgraph.store.guard.tokens import Token, dotted_name

_PROCEDURES = (
    "db.labels",
    "db.propertyKeys",
    "db.relationshipTypes",
    "db.schema.visualization",
)
# A function with no dot in its name is part of the language: a plug-in cannot add one.
_FUNCTIONS = re.compile(
    r"(date|datetime|localdatetime|localtime|time)\.(realtime|statement|transaction|truncate)"
    r"|datetime\.fromepoch(millis)?|duration\.(between|indays|inmonths|inseconds)"
    r"|point\.(distance|withinbbox)|vector\.similarity\.(cosine|euclidean)",
    re.IGNORECASE,
)
_FIRST_WORDS = ("match", "optional", "with", "unwind", "return", "call")
_WRITES = ("create", "merge", "insert", "set", "delete", "detach", "remove", "foreach", "drop")
_OPERATORS = re.compile(r"LoadCSV|Show|Terminate|Transaction")
_PATTERN_LENGTH, _PATTERN_REPEATS, _PATTERN_OPTIONS = 100, 3, 8


def check_text(tokens: Sequence[Token], parameters: Mapping[str, Any]) -> None:
    if not tokens:
        raise InputError("The query is empty.")
    if tokens[0].means(*_WRITES):
        raise InputError(READ_ONLY)
    _check_level(tokens, parameters)
    if not tokens[0].means(*_FIRST_WORDS):
        raise InputError(
            f"A query must begin with MATCH, OPTIONAL MATCH, WITH, UNWIND, RETURN or CALL, not "
            f"{tokens[0].text[:30]!r}."
        )


def check_plan(query_type: str | None, plan: Mapping[str, Any] | None) -> None:
    if query_type != "r" or plan is None:
        raise InputError(READ_ONLY)
    operator = plan["operatorType"].partition("@")[0]
    if _OPERATORS.match(operator):
        raise _forbidden(operator)
    if operator == "ProcedureCall":
        _check_procedure(plan["args"]["Details"].partition("(")[0])
    for child in plan.get("children", ()):
        check_plan(query_type, child)


def _check_level(tokens: Sequence[Token], parameters: Mapping[str, Any]) -> None:
    padded = [Token("symbol", ""), *tokens, Token("symbol", ""), Token("symbol", "")]
    for position, token in enumerate(padded[1:-2], 1):
        before, after = padded[position - 1], padded[position + 1]
        _check_level(token.inside, parameters)
        if token.means("=~"):
            _check_pattern(after, padded[position + 2], parameters)
        if not token.is_name or after.means(":"):
            continue
        if token.means("use", "show", "terminate") and not before.means(":", "as"):
            raise _forbidden(token.text.upper())
        if token.means("load") and after.means("csv"):
            raise _forbidden("LOAD CSV")
        if token.means("transactions") and not before.means(":", "as"):
            raise _forbidden("IN TRANSACTIONS")
        name, end = dotted_name(padded, position)
        if before.means("call"):
            _check_procedure(name)
        elif "." in name and padded[end].means("(") and not _FUNCTIONS.fullmatch(name):
            raise _forbidden(f"The function {name}")


def _check_procedure(name: str) -> None:
    if name not in _PROCEDURES:
        raise InputError(
            f"The procedure {name} is not allowed in a query. These are: {', '.join(_PROCEDURES)}."
        )


def _check_pattern(operand: Token, following: Token, parameters: Mapping[str, Any]) -> None:
    """Nothing interrupts a regular expression that backtracks, so only simple ones may run."""
    pattern = {"string": operand.text, "parameter": parameters.get(operand.text)}.get(operand.kind)
    if (
        not isinstance(pattern, str)
        or following.kind == "key"
        or following.means("+", "||", "[")
        or len(pattern) > _PATTERN_LENGTH
        or re.search(r"\)[*+{]|\(\?[a-zA-Z]*x|\\Q", pattern)
        or sum(map(pattern.count, "*+{")) > _PATTERN_REPEATS
        or sum(map(pattern.count, "?|")) > _PATTERN_OPTIONS
    ):
        raise InputError(
            f"After =~ must come one string or parameter of up to {_PATTERN_LENGTH} characters, "
            f"with at most {_PATTERN_REPEATS} repeats, {_PATTERN_OPTIONS} options and no repeated "
            "group. CONTAINS, STARTS WITH and ENDS WITH have no limit."
        )


def _forbidden(what: str) -> InputError:
    return InputError(f"{what} is not allowed in a query.")
