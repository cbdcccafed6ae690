"""The tokens of a `.m` file, with short cuts over plain rows of numbers and text."""

import re
from typing import NamedTuple, NoReturn

import numpy as np

from gridgraph.errors import InputError

_SPACE = r"(?:[^\S\n]++|[%#][^\n]*+|\.\.\.[^\n]*+\n?)*+"
_TOKEN = re.compile(
    rf"""({_SPACE})(?:
      (?P<number>(?:[0-9]++(?:\.(?![*/^']|\.\.)[0-9]*+)?|\.[0-9]++)(?:[eEdD][-+]?[0-9]++)?)
    | (?P<name>[A-Za-z][A-Za-z0-9_]*+)
    | (?P<symbol>\.[*/^']|[=~<>]=|&&|\|\||.|\n)
    | (?P<eof>\Z))""",
    re.VERBOSE,
)
_STRING = re.compile(r"'(?:[^'\n]++|'')*+'|\"(?:[^\"\n]++|\"\")*+\"")
_BLOCK_MARK = re.compile(r"^[^\S\n]*+%([{}])[^\S\n]*+$", re.MULTILINE)
_COMMENT = re.compile(r"%[^\n]*")
_PLAIN_MATRIX = re.compile(r"((?:[-+0-9.eE \t\n;,]++|Inf|NaN|%[^\n]*+)*+)\]")
_PLAIN_ROW = re.compile(r"((?:[-+0-9.eE \t]++|Inf|NaN)++)[;\n]")
_TEXT_ROW = re.compile(r"\s*+'((?:[^'\n]++|'')*+)'[ \t]*+[;\n]")
_TIGHT_COMMA = re.compile(r"[0-9],[0-9]")
_SPACE_BETWEEN = re.compile(r"[0-9][ \t]++[-0-9]")
_EMPTY_CELL = re.compile(r"[,;\n][ \t]*+,")


class Token(NamedTuple):
    kind: str  # number, name, text, eof, or the symbol itself
    text: str
    spaced: bool  # whether space comes before it
    start: int
    end: int


class Scanner:
    def __init__(self, text: str, source: str) -> None:
        self.text = _without_block_comments(text)
        self.source = source
        self._counted = (0, 1)  # a position and its line, so that no line is counted twice
        self._previous = "\n"
        self.seek(0)

    def seek(self, position: int) -> None:
        match = _TOKEN.match(self.text, position)
        assert match and match.lastgroup
        kind, text, spaced = match.lastgroup, match[match.lastgroup], bool(match[1])
        start, end = match.end(1), match.end()
        transposes = not spaced and self._previous in ("name", "number", ")", "]", "}", "'")
        is_quote = text == '"' or (text == "'" and not transposes)
        if is_quote and (string := _STRING.match(self.text, start)):
            kind, text, end = "text", string[0][1:-1].replace(text * 2, text), string.end()
        self.token = Token(text if kind == "symbol" else kind, text, spaced, start, end)

    def take(self) -> Token:
        token = self.token
        self._previous = token.kind
        self.seek(token.end)
        return token

    def accept(self, *kinds: str) -> Token | None:
        return self.take() if self.token.kind in kinds else None

    def expect(self, kind: str) -> Token:
        return self.accept(kind) or self.unexpected()

    def at_word(self, *words: str) -> bool:
        return self.token.kind == "name" and self.token.text in words

    def line(self, position: int | None = None) -> int:
        position = self.token.start if position is None else position
        known, line = self._counted
        line += self.text.count("\n", known, position) - self.text.count("\n", position, known)
        self._counted = (position, line)
        return line

    def fail(self, cause: str, line: int | None = None) -> NoReturn:
        raise InputError(f"{self.source}, line {line or self.line()}: {cause}.")

    def unexpected(self) -> NoReturn:
        if self.token.kind == "eof":
            self.fail("the file ends in the middle of a statement. Is it cut short or truncated")
        if self.token.kind in ("'", '"'):
            self.fail("a quote is not closed")
        found = "the end of the line" if self.token.kind == "\n" else repr(self.token.text[:40])
        self.unsupported(f"{found} is not understood here")

    def unsupported(self, cause: str) -> NoReturn:
        self.fail(
            f"{cause}. A .m file is read, never run: if it is valid MATLAB, save the case with "
            "MATPOWER's savecase and load that"
        )

    def plain_matrix(self) -> tuple[np.ndarray, np.ndarray] | None:
        """At a "[", take a matrix of nothing but numbers, with the line of each row."""
        match = _PLAIN_MATRIX.match(self.text, self.token.end)
        if not match:
            return None
        body = _COMMENT.sub("", match[1])
        if "," in body and _EMPTY_CELL.search("\n" + body):
            return None
        rows, lines = [], []
        for number, line in enumerate(body.split("\n"), self.line()):
            for row in line.split(";"):
                if "," in row and _TIGHT_COMMA.search(row) and _SPACE_BETWEEN.search(row):
                    self.fail("a number has a decimal comma, which MATLAB reads as two", number)
                if row and not row.isspace():
                    rows.append(row.replace(",", " "))
                    lines.append(number)
        if not rows:
            return None
        try:
            matrix = np.loadtxt(rows, ndmin=2, comments=None)
        except ValueError:
            return None
        self._resume(match.end(), "]")
        return matrix, np.array(lines)

    def plain_row(self) -> list[float] | None:
        """Take a row of nothing but numbers."""
        match = _PLAIN_ROW.match(self.text, self.token.start)
        if not match:
            return None
        try:
            row = [float(number) for number in match[1].split()]
        except ValueError:
            return None
        self._resume(match.end(), ";")
        return row

    def text_rows(self) -> list[str]:
        """Take all the rows from here on that hold one piece of text each."""
        rows, position = [], self.token.start
        while match := _TEXT_ROW.match(self.text, position):
            rows.append(match[1].replace("''", "'"))
            position = match.end()
        if rows:
            self._resume(position, ";")
        return rows

    def _resume(self, position: int, previous: str) -> None:
        self._previous = previous
        self.seek(position)


def _without_block_comments(text: str) -> str:
    """Blank the lines between "%{" and "%}", which may nest, and keep the line numbers."""
    if "%{" not in text:
        return text
    pieces, depth, start = [], 0, 0
    for mark in _BLOCK_MARK.finditer(text):
        if depth == 0 and mark[1] == "}":
            continue
        piece = text[start : mark.start()]
        pieces.append("\n" * piece.count("\n") if depth else piece)
        depth += 1 if mark[1] == "{" else -1
        start = mark.end()
    return "".join(pieces) + ("" if depth else text[start:])
