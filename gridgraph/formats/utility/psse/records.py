"""The records of a RAW or RAWX file, typed and with their defaults."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from gridgraph.errors import InputError
from gridgraph.formats.text import fortran_number, parse_json
from gridgraph.formats.utility.psse import layout

Record = dict[str, Any]  # its "where" is the file and line, for messages
Case = dict[str, list[Record]]

_TOKEN = re.compile(r"""\s*(?:'((?:[^']|''(?![\s]*(?:,|$)))*)'|"([^"]*)"|([^\s,/]+)|(?=,))\s*,?""")
_BUS_RECORD = re.compile(r"\s*\d+\s*,\s*'.*'\s*,")
_SYSTEM_WIDE = re.compile(r"\s*(GENERAL|GAUSS|NEWTON|ADJUST|TYSL|SOLVER|RATING)\b", re.IGNORECASE)


def from_rawx(source: str, text: str) -> Case:
    document = parse_json(text, source)
    tables = document.get("network") if isinstance(document, dict) else None
    if not isinstance(tables, dict):
        raise InputError(f"{source} has no network, so it is not a RAWX case.")
    case: Case = defaultdict(list)
    for kind in filter(tables.__contains__, layout.FIELDS):
        match tables[kind]:
            case {"fields": list(fields), "data": list(rows)}:
                names = [str(name).lower() for name in fields]
            case _:
                raise InputError(f"{source}: the {kind} table needs the lists 'fields' and 'data'.")
        for number, row in enumerate([rows] if rows and not isinstance(rows[0], list) else rows, 1):
            where = f"{source}, {kind} row {number}"
            if not isinstance(row, list) or len(row) > len(names):
                raise InputError(f"{where}: it must be a list of at most {len(names)} values.")
            case[kind].append(_typed(kind, dict(zip(names, row, strict=False)), where))
    if not case["caseid"]:
        raise InputError(f"{source} has no caseid table, so it is not a RAWX case.")
    _check_header(case["caseid"][0])
    return case


def from_raw(source: str, text: str) -> Case:
    return _Reader(source, text).read()


def tangent(record: Record, field: str) -> float:
    """Mvar for each MW at the power factor in that field. A negative one reverses the Mvar."""
    factor = record[field]
    if not 0 < abs(factor) <= 1:
        raise InputError(f"{record['where']}: {field.upper()} is {factor:g}, not a power factor.")
    return math.sqrt(1 - factor**2) / factor


def _check_header(header: Record) -> None:
    if header["rev"] not in layout.VERSIONS:
        found = f"version {header['rev']}" if header["rev"] else "no version (so 30 or older)"
        raise InputError(
            f"{header['where']}: this PSS/E file states {found}, and gridgraph reads 32 to 35. "
            "Open it in PSS/E or PowerWorld and save it as RAW version 33."
        )
    if header["ic"] != 0:
        raise InputError(f"{header['where']}: IC is not 0, so this only changes another case.")
    if header["sbase"] <= 0:
        raise InputError(f"{header['where']}: SBASE must be positive.")


def _typed(kind: str, given: dict[str, Any], where: str) -> Record:
    record: Record = {"where": where}
    for name, default in layout.FIELDS[kind].items():
        value, required = given.get(name), isinstance(default, type)
        wanted = default if required else type(default)
        if value is None or (text := str(value).strip()) == "":
            if required:
                raise InputError(f"{where}: {name.upper()} is missing from this {kind} record.")
            record[name] = default
        else:
            record[name] = text if wanted is str else _number(text, wanted, name, where)
    return record


def _number(text: str, wanted: type, name: str, where: str) -> Any:
    number = fortran_number(text)
    if not math.isfinite(number) or (wanted is int and (number % 1 or abs(number) >= 2**31)):
        kind = "a whole number" if wanted is int else "a number"
        raise InputError(f"{where}: {name.upper()} is {text[:40]!r}, not {kind}.")
    return wanted(number)


class _Reader:
    def __init__(self, source: str, text: str) -> None:
        self.source = source
        numbered = enumerate(re.split(r"\r\n|\n|\r", text.rstrip("\x1a")), 1)
        self.lines = [(n, line) for n, line in numbered if not line.lstrip().startswith("@!")]
        self.position = 0
        self.ended = False
        self.where = source
        self.layouts = layout.lines(33)
        self.case: Case = defaultdict(list)

    def read(self) -> Case:
        first = self._next()
        if not first or math.isnan(fortran_number(first[0] or "0")):
            raise InputError(f"{self.where}: this is not the first line of a PSS/E RAW file.")
        header = self._record("caseid", first)
        _check_header(header)
        self.case["caseid"], version = [header], header["rev"]
        self.layouts = layout.lines(version)
        self._skip_titles(version)
        for kind in layout.sections(version):
            for fields in self._section(kind):
                if kind == "impcor":
                    self._correction_table(fields, version)
                elif kind == "gne":
                    self._gne(fields)
                elif kind == "sub":
                    self._substation(fields)
                elif kind in self.layouts:
                    self.case[kind].append(self._record(kind, fields))
        return self.case

    def _skip_titles(self, version: int) -> None:
        titles = self.lines[self.position : self.position + 2]
        if any(_BUS_RECORD.match(line) for _, line in titles):
            raise InputError(f"{self.where}: two title lines must follow, but bus data does.")
        self.position += 2
        if version < 34:
            return
        while (fields := self._peek()) and _SYSTEM_WIDE.match(fields[0] or ""):
            self._next()
        if self._peek() == ["0"]:
            self._next()

    def _next(self) -> list[str | None] | None:
        """The fields of the next line that has any. None stands for an empty field."""
        while self.position < len(self.lines):
            number, line = self.lines[self.position]
            self.position += 1
            self.where = f"{self.source}, line {number}"
            fields, start = [], 0
            while match := _TOKEN.match(line, start):
                quoted, start = match[1], match.end()
                if match[3] and match[3][0] in "'\"":
                    raise InputError(f"{self.where}: a quotation mark is not closed.")
                fields.append(match[2] or match[3] if quoted is None else quoted.replace("''", "'"))
            if any(field is not None for field in fields):
                return fields
        return None

    def _peek(self) -> list[str | None] | None:
        position = self.position
        fields = self._next()
        self.position = position
        return fields

    def _continuation(self, kind: str) -> list[str | None]:
        if (fields := self._next()) is None:
            raise InputError(f"{self.where}: the file is cut short inside a {kind} record.")
        return fields

    def _section(self, kind: str) -> Iterator[list[str | None]]:
        started = False
        while not self.ended:
            fields = self._next()
            if fields is None and (started or kind not in ("gne", "indmach", "sub")):
                raise InputError(f"{self.where}: the file is cut short in the {kind} data.")
            self.ended = fields is None or fields in (["Q"], ["q"])
            if fields is None or self.ended or (fields[0] == "0" and not any(fields[1:])):
                return
            started = True
            yield fields

    def _record(self, kind: str, fields: list[str | None], **known: Any) -> Record:
        where, (first, *others) = self.where, self.layouts[kind]
        if kind == "transformer" and not _number([*fields, "", ""][2] or "0", int, "K", where):
            others = others[:-1]
        given = dict(zip(first, fields, strict=False)) | known
        for names in others:
            given.update(zip(names, self._continuation(kind), strict=False))
        record = _typed(kind, given, where)
        if kind == "ntermdc":
            for _ in range(record["nconv"] + record["ndcbs"] + record["ndcln"]):
                self._continuation(kind)
        return record

    def _numbers(self, fields: list[str | None]) -> list[float]:
        return [_number(field or "0", float, "a value", self.where) for field in fields]

    def _correction_table(self, fields: list[str | None], version: int) -> None:
        width, values = 3 if version >= 34 else 2, self._numbers(fields[1:])
        # From version 34 a table runs over full lines of six points, up to a point of zeros.
        while width == 3 and values and len(values) % 18 == 0 and any(values[-3:]):
            if self._peek() == ["0"]:
                break
            values += self._numbers(self._continuation("impcor"))
        for start in range(0, len(values), width):
            numbers = values[start : start + width]
            point = dict(zip(("tap", "refact", "imfact"), numbers, strict=False))
            self.case["impcor"].append(_typed("impcor", {"itable": fields[0], **point}, self.where))

    def _gne(self, fields: list[str | None]) -> None:
        self.case["gne"].append({"where": self.where})
        terminals = _number([*fields, "", ""][2] or "1", int, "NTERM", self.where)
        counts = self._numbers(fields[3 + terminals :][:3])
        for _ in range(1 + sum(math.ceil(count / 10) for count in counts)):
            self._continuation("gne")

    def _substation(self, fields: list[str | None]) -> None:
        self.case["sub"].append(station := self._record("sub", fields))
        for kind in ("subnode", "subswd"):
            self.case[kind] += [
                self._record(kind, row, isub=station["isub"]) for row in self._section(kind)
            ]
        for row in self._section("subterm"):
            names = ["ibus", "inode", "type", *["jbus", "kbus"][: max(len(row) - 4, 0)], "eqid"]
            given = dict(zip(names, row, strict=False)) | {"isub": station["isub"]}
            self.case["subterm"].append(_typed("subterm", given, self.where))
