"""Reads the statements of a `.m` case. Nothing is executed: what is not known is refused.

A case may use matrices, cells, text, nested fields, subscripts within a matrix, the arithmetic and
functions in `expressions`, MATPOWER's names for columns (`idx_bus`, `define_constants`), `if` and
`return`. Printing is ignored, and a branch that does not run may hold anything.
"""

import re
from pathlib import Path

import numpy as np

from gridgraph.errors import InputError
from gridgraph.formats.matpower.expressions import MAX_DEPTH, Evaluator, scalar
from gridgraph.formats.matpower.layout import INDEX_FUNCTIONS, KEYWORDS, MATRICES, Case, Value
from gridgraph.formats.matpower.scanner import Scanner
from gridgraph.formats.text import detect_encoding, reading
from gridgraph.references import COLUMN_NAMES

_SEPARATORS = (";", ",", "\n")
_BLOCKS = ("if", "for", "parfor", "while", "switch", "try")
_LOOSE_FIELDS = ("baseMVA", "bus", "gen", "branch", "areas", "gencost")
# PowerModels names a further table's columns in a comment on the line above it.
_NAMED_COLUMNS = re.compile(r"%column_names%([^\n]*+)\n[ \t]*+mpc\.(\w++)")
_FIXED_COLUMNS = (*MATRICES, "gencost", "dclinecost", "bus_name")


def read_script(path: Path, given_encoding: str | None = None) -> Case:
    text, notes = script_text(path, given_encoding)
    case = parse_script(text, str(path))
    case.notes = notes
    return case


def script_text(path: Path, given_encoding: str | None = None) -> tuple[str, tuple[str, ...]]:
    """With any notes on its encoding."""
    with reading(path):
        encoding = detect_encoding(path, str(path), given_encoding, comments=r"%[^']*$|^\s*%.*")
        text = path.read_text(encoding.name, errors="replace")
    return text.lstrip("\ufeff").rstrip("\x1a"), encoding.notes


def parse_result(text: str, source: str, default_name: str) -> tuple[Value, np.ndarray | None]:
    """What a function returns, or None, with the lines of its rows if it is a literal matrix."""
    script = _Script(Scanner(text, source))
    name = script.run(default_name)
    return script.variables.get(name), script.lines.get((name,))


def parse_script(text: str, source: str) -> Case:
    case = _Script(Scanner(text, source)).read()
    column_names = {
        field: " ".join(names.split())
        for names, field in _NAMED_COLUMNS.findall(text)
        if field in case.fields and field not in _FIXED_COLUMNS
    }
    if column_names:
        case.fields.setdefault(COLUMN_NAMES, column_names)
    return case


class _Script:
    def __init__(self, scanner: Scanner) -> None:
        self.scanner = scanner
        self.evaluator = Evaluator(scanner)
        self.variables = self.evaluator.variables
        self.lines: dict[tuple[str, ...], np.ndarray] = {}
        self.open_ifs = 0

    def read(self) -> Case:
        return self._case(self.run("mpc"))

    def run(self, default_name: str) -> str:
        """Go through the statements, and return the name of the result."""
        scanner = self.scanner
        self._skip_separators()
        outputs = self._header() if scanner.at_word("function") else []
        while self._skip_separators() and not scanner.at_word("return", "function"):
            if scanner.at_word("end", "endfunction") and not self.open_ifs:
                scanner.take()
                if self._skip_separators() and not scanner.at_word("function"):
                    scanner.unexpected()
                break
            self._statement()
        if self.open_ifs and not scanner.at_word("return"):
            scanner.unexpected()
        if scanner.at_word("function"):
            scanner.unsupported("a second function could change the case")
        return outputs[0] if len(outputs) == 1 else default_name

    def _case(self, name: str) -> Case:
        source, fields = self.scanner.source, self.variables.get(name)
        if isinstance(fields, dict):
            lines = {path[-1]: rows for path, rows in self.lines.items() if path[:-1] == (name,)}
            return Case(source, fields, lines)
        if "bus" not in self.variables:
            raise InputError(f"{source} is not a MATPOWER case: it does not set {name}.bus.")
        if "area" in self.variables:  # its name in the oldest cases
            self.variables.setdefault("areas", self.variables["area"])
        fields = {name: self.variables[name] for name in _LOOSE_FIELDS if name in self.variables}
        return Case(source, fields, {path[0]: rows for path, rows in self.lines.items()})

    def _skip_separators(self) -> bool:
        """Move to the next statement, and say whether there is one."""
        while self.scanner.accept(*_SEPARATORS):
            pass
        return self.scanner.token.kind != "eof"

    def _header(self) -> list[str]:
        scanner = self.scanner
        scanner.take()
        outputs = self._names() if scanner.token.kind == "[" else [scanner.expect("name").text]
        # The rest is the function's name, which MATLAB ignores too.
        while scanner.token.kind not in (*_SEPARATORS, "eof"):
            scanner.take()
        return outputs

    def _names(self) -> list[str]:
        self.scanner.expect("[")
        names = []
        while not self.scanner.accept("]"):
            names.append((self.scanner.accept("~") or self.scanner.expect("name")).text)
            self.scanner.accept(",")
        return names

    def _statement(self) -> None:
        scanner = self.scanner
        if scanner.at_word("if"):
            self._if()
            return
        if self.open_ifs and scanner.at_word("end", "endif", "else", "elseif"):
            while not scanner.at_word("end", "endif"):
                scanner.take()
                self._skip_branch()
            scanner.take()
            self.open_ifs -= 1
        elif scanner.at_word(*KEYWORDS):
            scanner.unsupported(f"{scanner.token.text!r} is not supported")
        elif scanner.token.kind == "[":
            self._index_names()
        elif scanner.at_word("define_constants"):
            scanner.take()
            for numbers in INDEX_FUNCTIONS.values():
                self.variables.update({name: scalar(number) for name, number in numbers.items()})
        elif scanner.at_word("disp", "fprintf", "warning"):
            scanner.take()
            self.evaluator.arguments()
        else:
            self._assignment()
        if scanner.token.kind not in (*_SEPARATORS, "eof"):
            scanner.unexpected()

    def _if(self) -> None:
        scanner = self.scanner
        while (word := scanner.take().text) in ("if", "elseif"):
            condition = self.evaluator.numbers(self.evaluator.expression())
            if condition.size and condition.all():
                break
            self._skip_branch()
        if word not in ("end", "endif"):
            self.open_ifs += 1

    def _skip_branch(self) -> None:
        """Pass over statements that never run, up to this block's "else", "elseif" or "end"."""
        scanner, blocks, brackets = self.scanner, 0, 0
        while brackets or blocks or not scanner.at_word("else", "elseif", "end", "endif"):
            if scanner.token.kind == "eof":
                scanner.unexpected()
            if not brackets:
                blocks += scanner.at_word(*_BLOCKS)
                blocks -= scanner.at_word("end", "endif", "endfor", "endwhile")
            kind = scanner.take().kind
            brackets += (kind in ("(", "[", "{")) - (kind in (")", "]", "}"))

    def _index_names(self) -> None:
        scanner = self.scanner
        names = self._names()
        scanner.expect("=")
        function = scanner.expect("name").text
        numbers = INDEX_FUNCTIONS.get(function, {})
        if not 0 < len(names) <= len(numbers):
            scanner.unsupported(f"{function[:63]!r} is not known to return {len(names)} values")
        if scanner.accept("("):
            scanner.expect(")")
        self.variables.update(zip(names, map(scalar, numbers.values()), strict=False))

    def _assignment(self) -> None:
        scanner, evaluator = self.scanner, self.evaluator
        path, owner = [scanner.expect("name").text], self.variables
        while scanner.accept("."):
            owner = owner.setdefault(path[-1], {})
            if not isinstance(owner, dict) or len(path) > MAX_DEPTH:
                scanner.fail(f"{'.'.join(path)} cannot have fields")
            path.append(scanner.expect("name").text)
        if scanner.token.kind == "(" and path[-1] in owner:
            self._update(owner[path[-1]])
            return
        if not scanner.accept("="):
            if scanner.token.kind == "eof":
                scanner.unexpected()
            scanner.unsupported(f"the statement {'.'.join(path)[:63]!r} could change the case")
        value = owner[path[-1]] = evaluator.expression()
        self.lines.pop(tuple(path), None)
        if evaluator.last_literal and evaluator.last_literal[0] is value:
            self.lines[tuple(path)] = evaluator.last_literal[1]

    def _update(self, target: Value) -> None:
        evaluator = self.evaluator
        rows, columns = evaluator.subscripts(evaluator.numbers(target))
        self.scanner.expect("=")
        value = evaluator.numbers(evaluator.expression())
        shape = (rows.size, columns.size)
        if 1 in shape and value.shape == shape[::-1]:
            value = value.T
        if value.size != 1 and value.shape != shape:
            self.scanner.unsupported("the two sides of '=' differ in size")
        target[rows, columns] = value
