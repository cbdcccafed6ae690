"""Refuses Cypher whose expressions could take too much memory or time within one row.

Neo4j checks a query's time and counts its memory only between rows, so a short expression such
as `reduce(s = 'x', i IN range(1, 40) | s + s)` escapes both. This estimates from the text how
large each value can get. It errs on the high side, and what it refuses can be written with UNWIND.

The estimate rests on the sizes that `sizes` assumes, so it is no proof. A query that defeats it
counts against its user's running queries until Neo4j lets go of it.
"""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from gridgraph.errors import InputError, LimitError
from gridgraph.store.guard import folds, sizes
from gridgraph.store.guard.sizes import NUMBER, PATH, STORED, Size, single
from gridgraph.store.guard.tokens import Token, flatten, split

_MAX_RANGE = 1_000_000
_MAX_BYTES = 256 << 20
_MAX_STEPS = 10_000_000
_MAX_BYTES_READ = 10**11
_COPYING_IS_FASTER = 100  # times, than searching
# Neo4j keeps a hash set for each of the last so many lists that it has searched.
_HASHED_LISTS = 16

_GIVE_NUMBERS = ("size", "length", "count", "sum", "avg", "tointeger", "tofloat", "isempty")
_COPY = (
    *("tolower", "toupper", "lower", "upper", "trim", "ltrim", "rtrim", "btrim", "normalize"),
    *("left", "right", "substring", "reverse", "tostringlist", "tointegerlist", "tofloatlist"),
    "tobooleanlist",
)
_READ = {"properties": STORED, "keys": PATH, "labels": PATH}
_READ |= {"nodes": PATH, "relationships": PATH}
_PREDICATES = ("any", "all", "none", "single")
_FUNCTIONS = {*_GIVE_NUMBERS, *_COPY, *_READ, *_PREDICATES}
_FUNCTIONS |= {"range", "reduce", "replace", "split", "collect"}
_OPERATOR_WORDS = (
    *("as", "in", "is", "or", "xor", "and", "when", "then", "else", "end", "where"),
    *("starts", "ends", "contains"),
)
_BETWEEN_CONDITIONS = ("where", "|", "not", "and", "or", "xor", "when", "then")
_ADVICE = "Work row by row instead, with UNWIND and aggregations such as collect() or sum()."
_RANGE_ADVICE = "UNWIND range(...) AS i has no such limit."

Scope = dict[str, Size]


def check_growth(tokens: Sequence[Token], parameters: Mapping[str, Any]) -> None:
    _Estimate(parameters).items(tokens, {})


class _Estimate:
    def __init__(self, parameters: Mapping[str, Any]) -> None:
        self._parameters = parameters
        self._sizes = {name: sizes.of_parameter(value) for name, value in parameters.items()}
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
            if _is_surely_alias(token, after):
                size = self._sum(size, joined)
                scope[after.text] = scope.get(after.text, Size()) | size
                before, size, joined, position = before | size, Size(), False, position + 1
            elif token.means("as") and after.is_name:
                # Both readings are allowed for: the sum gets its name, and goes on.
                scope[after.text] = scope.get(after.text, Size()) | self._sum(size, joined)
                size += self._atom(token, scope)
            elif _is_unwound_range(tokens[position - 1 : position + 3]):
                # Its numbers are made one row at a time.
                self._all(tokens[position + 1].inside, scope)
                size, position = size + NUMBER, position + 2
            elif name in _FUNCTIONS and after.means("("):
                size, position = size + self._call(name, after.inside, scope), position + 1
            elif name == "collect" and after.means("{"):
                size, position = (
                    size + sizes.collected(self._all(after.inside, scope)),
                    position + 1,
                )
            elif token.kind == "group":
                size += self._group(token, scope, _is_in_pattern(tokens, position - 1))
                # As in node['name']. A relationship in a pattern follows a dash.
                if position > 1 and _reads_properties(tokens[position - 2], token):
                    size += STORED
            else:
                size += self._atom(token, scope)
                joined |= token.means("+", "||")
        return before | self._sum(size, joined)

    def _sum(self, size: Size, joined: bool) -> Size:
        """What is joined may be one string, and so a single item of a list."""
        return self._value(size | single(size.total) if joined else size, joined)

    def _atom(self, token: Token, scope: Scope) -> Size:
        if token.is_name:
            return scope.get(token.text, NUMBER)
        if token.kind == "parameter":
            return self._sizes.get(token.text, NUMBER)
        if token.kind == "string":
            return single(len(token.text) + 1)
        if token.kind == "key":
            return sizes.of_property(token.text)
        if token.means("."):
            return STORED
        return NUMBER if token.kind == "number" else Size()

    def _group(self, group: Token, scope: Scope, in_pattern: bool) -> Size:
        inside = group.inside
        if group.means("("):
            return self._all(inside, scope)
        if group.means("[") and _is_loop(inside):
            source, each = self._loop(inside, scope)
            return self._value(source + sizes.repeated(each, source.count), True)
        whole = self._all(inside, scope)
        if group.means("[") and any(token.means("|") for token in inside):
            is_relationship = any(token.means(":") for token in inside[:2])
            if not is_relationship:
                return self._value(sizes.repeated(whole, PATH.count), True)
        if in_pattern:
            return whole
        return whole | Size(depth=whole.depth + 1 if group.means("[") else 1)

    def _call(self, name: str, inside: Sequence[Token], scope: Scope) -> Size:
        if name == "reduce":
            return self._reduce(inside, scope)
        if name in _PREDICATES and _is_loop(inside):
            self._loop(inside, scope)
            return NUMBER
        if name == "range":
            count = self._range_length(inside, scope)
            return Size(count * 8, count, NUMBER.total, 1)
        arguments = self.items(inside, scope)
        whole = sum(arguments, Size())
        if name == "replace":
            return self._value(single(arguments[0].total * arguments[-1].total), True)
        if name == "split":
            return self._value(Size(whole.total * 32, whole.total, whole.total, 1), True)
        if name == "collect":
            return sizes.collected(whole)
        if name in _READ:
            return whole + _READ[name]
        return NUMBER if name in _GIVE_NUMBERS else self._value(whole, name in _COPY)

    def _loop(self, tokens: Sequence[Token], scope: Scope) -> tuple[Size, Size]:
        """For `x IN list WHERE test | result`: the sizes of the list and of one result."""
        ends = [at for at, token in enumerate(tokens) if at > 2 and token.means("where", "|")]
        end = min(ends, default=len(tokens))
        listed, body = tokens[2:end], tokens[end:]
        if ends and (listed[-1].kind == "symbol" or any(t.means("case") for t in listed)):
            raise InputError("Cypher: put the list after IN in parentheses.")
        source = self._all(listed, scope)
        inner = scope | {tokens[0].text: sizes.of_item(source)}
        if self._repeats == 1 and _count_searches(body) <= _HASHED_LISTS:
            hashed = self._without_lookups(body, inner)
            # Any other search, or an inner loop, could push those lists' hash sets out.
            body = body if _count_searches(hashed) else hashed
        outer_repeats, self._repeats = self._repeats, self._repeats * max(source.count, 1)
        if self._repeats > _MAX_STEPS:
            raise _too_long()
        _, *results = [self._all(part, inner) for part in split(body, "|")]
        self._repeats = outer_repeats
        return source, sum(results, Size())

    def _without_lookups(self, tokens: Sequence[Token], scope: Scope) -> list[Token]:
        """With `x` for each condition `x IN name`, which Neo4j answers from a hash set.

        It still reads the whole list for an `x` that is a list or a map, so those stay.
        """
        kept: list[Token] = []
        for _, condition in groupby(tokens, lambda token: token.means(*_BETWEEN_CONDITIONS)):
            match list(condition):
                case [group] if group.means("("):
                    kept.append(Token("group", "(", self._without_lookups(group.inside, scope)))
                case [*sought, word, listed] if (
                    word.means("in")
                    and (listed.is_name or listed.kind == "parameter")
                    and _is_plain(sought)
                    and not self._all(sought, scope).depth
                ):
                    kept += sought
                case other:
                    kept += other
        return kept

    def _reduce(self, tokens: Sequence[Token], scope: Scope) -> Size:
        parts = split(tokens, ",")
        if len(parts) != 2 or not parts[0] or not _is_loop(parts[1]):
            raise InputError("Cypher: write reduce(total = 0, x IN list | total + x).")
        name, start = parts[0][0].text, self._all(parts[0][1:], scope)
        if (terms := folds.terms_using(name, parts[1])) is None:
            raise LimitError(
                f"reduce() may use {name!r} once, or once in each part of a CASE WHEN, and "
                f"outside any brackets. Otherwise it could double at every step. {_ADVICE}"
            )
        source, each = self._loop(parts[1], scope | {name: Size(depth=1)})
        joins = sum(any(token.means("+", "||") for token in term) for term in terms)
        only_chooses = len(terms) > 1 and not joins
        if only_chooses:
            # As a minimum does. It never grows, and a comparison reads only its shorter side.
            result = start | each
            self._read(each.total * source.count)
        else:
            result = start + sizes.repeated(each, source.count)
            self._read(result.total * source.count * max(joins, 1) // _COPYING_IS_FASTER)
        if len(terms) > 1:
            self._read(result.total * source.count * folds.searches(terms))
        return self._sum(result, not only_chooses)

    def _range_length(self, tokens: Sequence[Token], scope: Scope) -> int:
        arguments = split(tokens, ",")
        for step in arguments[2:]:
            self._all(step, scope)
        if (length := sum(self._range_end(end, scope) for end in arguments[:2])) > _MAX_RANGE + 1:
            raise LimitError(
                f"The ends of a range() may add up to {_MAX_RANGE:,} at most. {_RANGE_ADVICE}"
            )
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
                bound += max(measured.count, measured.total, PATH.count)
            elif not token.means("+", "-"):
                raise InputError(
                    "The ends of a range() must be sums of whole numbers, parameters, size() "
                    f"and length(). {_RANGE_ADVICE}"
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
            raise _too_long()


def _too_long() -> LimitError:
    return LimitError(
        "The query's loops could run too long in one row. Work row by row instead: in place of "
        "[x IN list WHERE test], write UNWIND list AS x WITH * WHERE test, and then collect(x)."
    )


def _at(tokens: Sequence[Token], position: int) -> Token:
    return tokens[position] if position < len(tokens) else Token("symbol", "")


def _between_commas(tokens: Sequence[Token]) -> list[list[Token]]:
    """A comma after a WHEN may be part of one expression, as in `CASE x WHEN 1, 2 THEN`."""
    parts: list[list[Token]] = [[]]
    in_case = False
    for position, token in enumerate(tokens):
        is_alias = _is_surely_alias(token, _at(tokens, position + 1))
        in_case = (in_case or token.means("when")) and not is_alias
        if token.means(",") and not in_case:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def _is_surely_alias(token: Token, after: Token) -> bool:
    """Cypher reserves no word, so `as end` could also be a variable that ends a CASE."""
    return token.means("as") and after.is_name and not after.means(*_OPERATOR_WORDS)


def _is_in_pattern(tokens: Sequence[Token], position: int) -> bool:
    """Whether this group is the `[...]` of `-[r]-`, or the `{...}` of `(:Label {...})`."""
    back, symbol = (1, "-") if tokens[position].means("[") else (2, ":")
    return position >= back and tokens[position - back].means(symbol)


def _is_plain(tokens: Sequence[Token]) -> bool:
    """A variable, or a property of one."""
    return bool(tokens) and tokens[0].is_name and all(key.kind == "key" for key in tokens[1:])


def _count_searches(tokens: Sequence[Token]) -> int:
    return sum(token.means("in") for token in flatten(tokens))


def _is_unwound_range(tokens: Sequence[Token]) -> bool:
    texts = ("unwind", "range", "(", "as")
    return len(tokens) == len(texts) and all(map(Token.means, tokens, texts))


def _is_loop(tokens: Sequence[Token]) -> bool:
    return len(tokens) > 2 and tokens[0].is_name and tokens[1].means("in")


def _reads_properties(before: Token, group: Token) -> bool:
    is_subscript = group.means("[") and before.kind != "symbol" and len(group.inside) > 0
    return is_subscript and not all(t.kind == "number" or t.means("..", ",") for t in group.inside)
