"""Refuses Cypher whose expressions could take too much memory or time within one row.

Neo4j checks a query's time and counts its memory only between rows, so a short expression such
as `reduce(s = 'x', i IN range(1, 40) | s + s)` escapes both. This estimates from the text how
large each value can get. It errs on the high side, and what it refuses can be written with UNWIND.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from gridgraph.columns import TABLES
from gridgraph.errors import InputError, LimitError
from gridgraph.store.guard.tokens import Token, flatten, split

MAX_RANGE = 1_000_000
_MAX_BYTES = 256 << 20
_MAX_STEPS = 10_000_000
_MAX_BYTES_READ = 10**11


@dataclass(frozen=True)
class Size:
    """Bounds on a value's bytes, and on the number and bytes of its items if it is a list."""

    total: int = 0
    count: int = 0
    item: int = 0

    def __add__(self, other: "Size") -> "Size":
        return Size(self.total + other.total, self.count + other.count, max(self.item, other.item))

    def __or__(self, other: "Size") -> "Size":
        return Size(*map(max, vars(self).values(), vars(other).values()))


def _single(size: int) -> Size:
    return Size(size, 1, size)


_NUMBER = _single(24)
# Assumed of a property, of a path's nodes, and of collect(), whose real size Neo4j does count.
_STORED = Size(128 << 10, 20, 128 << 10)
_PATH = Size(128 << 10, 200, 24)
_COLLECTED = Size(4 << 20, 100_000, 24)
# The graph model's numbers, ids and names, which everyday queries read in loops.
_SHORT = Size(200, 2, 200)
_SHORT_PROPERTIES = {name for table in TABLES.values() for name in table if "cost" not in name}
_SHORT_PROPERTIES |= {"run", "grid", "stage", "step", "home", "buses", "kept", "kind", "circuit"}

_GIVE_NUMBERS = ("size", "length", "count", "sum", "avg", "tointeger", "tofloat", "isempty")
_COPY = (
    *("tolower", "toupper", "lower", "upper", "trim", "ltrim", "rtrim", "btrim", "normalize"),
    *("left", "right", "substring", "reverse", "tostringlist", "tointegerlist", "tofloatlist"),
    "tobooleanlist",
)
_READ = {"properties": _STORED, "keys": _PATH, "labels": _PATH}
_READ |= {"nodes": _PATH, "relationships": _PATH}
_PREDICATES = ("any", "all", "none", "single")
_FUNCTIONS = {*_GIVE_NUMBERS, *_COPY, *_READ, *_PREDICATES}
_FUNCTIONS |= {"range", "reduce", "replace", "split", "collect"}
_OPERATOR_WORDS = (
    *("as", "in", "is", "or", "xor", "and", "when", "then", "else", "end", "where"),
    *("starts", "ends", "contains"),
)
_ADVICE = "Work row by row instead, with UNWIND and aggregations such as collect() or sum()."

Scope = dict[str, Size]


def check_growth(tokens: Sequence[Token], parameters: Mapping[str, Any]) -> None:
    _Estimate(parameters).items(tokens, {})


class _Estimate:
    def __init__(self, parameters: Mapping[str, Any]) -> None:
        self._parameters = parameters
        self._sizes = {name: _measure(value) for name, value in parameters.items()}
        self._built = 0
        self._repeats = 1

    def items(self, tokens: Sequence[Token], scope: Scope) -> list[Size]:
        return [self._item(item, scope) for item in _between_commas(tokens)]

    def _all(self, tokens: Sequence[Token], scope: Scope) -> Size:
        return sum(self.items(tokens, scope), Size())

    def _item(self, tokens: Sequence[Token], scope: Scope) -> Size:
        """Any operator may be a concatenation, so sizes add up until an `AS` names the sum."""
        before, size, joined, position = Size(), Size(), False, 0
        while position < len(tokens):
            token, after = tokens[position], _at(tokens, position + 1)
            name = token.text.lower() if token.is_name else ""
            position += 1
            if token.means("as") and after.is_name:
                if after.means(*_OPERATOR_WORDS):
                    raise InputError(f"Cypher: put the name {after.text!r} in backticks.")
                size = self._sum(size, joined)
                scope[after.text] = scope.get(after.text, Size()) | size
                before, size, joined, position = before | size, Size(), False, position + 1
            elif _is_unwound_range(tokens[position - 1 : position + 3]):
                # Its numbers are made one row at a time.
                self._all(tokens[position + 1].inside, scope)
                size, position = size + _NUMBER, position + 2
            elif name in _FUNCTIONS and after.means("("):
                size, position = size + self._call(name, after.inside, scope), position + 1
            elif name == "collect" and after.means("{"):
                size, position = size + _collected(self._all(after.inside, scope)), position + 1
            elif token.kind == "group":
                size += self._group(token, scope)
                # As in node['name']. A relationship in a pattern follows a dash.
                if position > 1 and _reads_properties(tokens[position - 2], token):
                    size += _STORED
            else:
                size += self._atom(token, scope)
                joined |= token.means("+", "||")
        return before | self._sum(size, joined)

    def _sum(self, size: Size, joined: bool) -> Size:
        """What is joined may be one string, and so a single item of a list."""
        return self._value(size | _single(size.total) if joined else size, joined)

    def _atom(self, token: Token, scope: Scope) -> Size:
        if token.is_name:
            return scope.get(token.text, _NUMBER)
        if token.kind == "parameter":
            return self._sizes.get(token.text, _NUMBER)
        if token.kind == "string":
            return _single(len(token.text) + 1)
        if token.kind == "key" and token.text in _SHORT_PROPERTIES:
            return _SHORT
        if token.kind == "key" or token.means("."):
            return _STORED
        return _NUMBER if token.kind == "number" else Size()

    def _group(self, group: Token, scope: Scope) -> Size:
        inside = group.inside
        if group.means("("):
            return self._all(inside, scope)
        if group.means("[") and _is_loop(inside):
            source, each = self._loop(inside, scope)
            return self._value(source + _repeated(each, source.count), True)
        whole = self._all(inside, scope)
        if group.means("[") and any(token.means("|") for token in inside):
            is_relationship = any(token.means(":") for token in inside[:2])
            if not is_relationship:
                return self._value(_repeated(whole, _PATH.count), True)
        return whole

    def _call(self, name: str, inside: Sequence[Token], scope: Scope) -> Size:
        if name == "reduce":
            return self._reduce(inside, scope)
        if name in _PREDICATES and _is_loop(inside):
            self._loop(inside, scope)
            return _NUMBER
        arguments = self.items(inside, scope)
        whole = sum(arguments, Size())
        if name == "range":
            count = self._range_length(inside, scope)
            return Size(count * 8, count, _NUMBER.total)
        if name == "replace":
            return self._value(_single(arguments[0].total * arguments[-1].total), True)
        if name == "split":
            return self._value(Size(whole.total * 32, whole.total, whole.total), True)
        if name == "collect":
            return _collected(whole)
        if name in _READ:
            return whole + _READ[name]
        return _NUMBER if name in _GIVE_NUMBERS else self._value(whole, name in _COPY)

    def _loop(self, tokens: Sequence[Token], scope: Scope) -> tuple[Size, Size]:
        """For `x IN list WHERE test | result`: the sizes of the list and of one result."""
        ends = [at for at, token in enumerate(tokens) if at > 2 and token.means("where", "|")]
        end = min(ends, default=len(tokens))
        listed, rest = tokens[2:end], split(tokens[end:], "|")
        if ends and (listed[-1].kind == "symbol" or any(t.means("case") for t in listed)):
            raise InputError("Cypher: put the list after IN in parentheses.")
        source = self._all(listed, scope)
        # The items of a list of plain numbers are no lists themselves.
        nested = source.count if source.item > _NUMBER.total else 1
        inner = scope | {tokens[0].text: Size(source.item, nested, source.item)}
        outer_repeats, self._repeats = self._repeats, self._repeats * max(source.count, 1)
        if self._repeats > _MAX_STEPS:
            raise LimitError(f"The query's nested loops could run too long in one row. {_ADVICE}")
        sizes = [self._all(part, inner) for part in rest]
        self._repeats = outer_repeats
        return source, sum(sizes[1:], Size())

    def _reduce(self, tokens: Sequence[Token], scope: Scope) -> Size:
        parts = split(tokens, ",")
        if len(parts) != 2 or not parts[0] or not _is_loop(parts[1]):
            raise InputError("Cypher: write reduce(total = 0, x IN list | total + x).")
        name, start = parts[0][0].text, self._all(parts[0][1:], scope)
        uses = [token for token in flatten(parts[1]) if token.is_name and token.text == name]
        if len(uses) > 1 or not all(use in parts[1] for use in uses):
            raise LimitError(
                f"reduce() may use {name!r} once, outside any brackets, or it could double at "
                f"every step. {_ADVICE}"
            )
        source, each = self._loop(parts[1], scope | {name: Size()})
        result = start + _repeated(each, source.count)
        self._read(result.total * source.count // 100)
        return self._sum(result, True)

    def _range_length(self, tokens: Sequence[Token], scope: Scope) -> int:
        ends = [self._range_end(end, scope) for end in split(tokens, ",")[:2]]
        if (length := sum(ends)) > MAX_RANGE + 1:
            raise LimitError(f"The ends of a range() may add up to {MAX_RANGE:,} at most.")
        return length + 1

    def _range_end(self, tokens: Sequence[Token], scope: Scope) -> int:
        """A bound on its absolute value."""
        bound, rest = 0, list(tokens)
        while rest:
            token = rest.pop(0)
            given = self._parameters.get(token.text) if token.kind == "parameter" else None
            if token.kind == "number" and token.text.isdigit() and len(token.text) < 20:
                bound += int(token.text)
            elif isinstance(given, int):
                bound += abs(given)
            elif token.means("size", "length") and rest and rest[0].means("("):
                measured = self._all(rest.pop(0).inside, scope)
                bound += max(measured.count, measured.total, _PATH.count)
            elif not token.means("+", "-"):
                raise InputError(
                    "The ends of a range() must be sums of whole numbers, parameters, size() "
                    "and length()."
                )
        return bound

    def _value(self, size: Size, is_new: bool) -> Size:
        self._built += size.total if is_new else 0
        if max(self._built, size.total) > _MAX_BYTES:
            raise LimitError(f"The query could build too large a value in one row. {_ADVICE}")
        self._read(size.total)
        return size

    def _read(self, size: int) -> None:
        if size * self._repeats > _MAX_BYTES_READ:
            raise LimitError(f"The query's loops could run too long in one row. {_ADVICE}")


def _at(tokens: Sequence[Token], position: int) -> Token:
    return tokens[position] if position < len(tokens) else Token("symbol", "")


def _between_commas(tokens: Sequence[Token]) -> list[list[Token]]:
    """A comma after a WHEN may be part of one expression, as in `CASE x WHEN 1, 2 THEN`."""
    parts: list[list[Token]] = [[]]
    in_case = False
    for position, token in enumerate(tokens):
        is_alias = token.means("as") and _at(tokens, position + 1).is_name
        in_case = (in_case or token.means("when")) and not is_alias
        if token.means(",") and not in_case:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def _is_unwound_range(tokens: Sequence[Token]) -> bool:
    texts = ("unwind", "range", "(", "as")
    return len(tokens) == len(texts) and all(map(Token.means, tokens, texts))


def _is_loop(tokens: Sequence[Token]) -> bool:
    return len(tokens) > 2 and tokens[0].is_name and tokens[1].means("in")


def _reads_properties(before: Token, group: Token) -> bool:
    is_subscript = group.means("[") and before.kind != "symbol" and len(group.inside) > 0
    return is_subscript and not all(t.kind == "number" or t.means("..", ",") for t in group.inside)


def _repeated(each: Size, count: int) -> Size:
    return Size(each.total * count, max(count, each.count) if each.total else 0, each.total)


def _collected(each: Size) -> Size:
    return _COLLECTED + Size(each.total, each.count, each.total)


def _measure(value: Any) -> Size:
    if not isinstance(value, list | dict):
        return _single(len(value) + 1) if isinstance(value, str) else _NUMBER
    items = [_measure(item) for item in (value.values() if isinstance(value, dict) else value)]
    count = max([len(items), *(item.count for item in items)])
    largest = max((item.total for item in items), default=0)
    return Size(max(len(json.dumps(value)), sum(item.total for item in items)), count, largest)
