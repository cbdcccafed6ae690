"""The records of a PSS/E .dyr file: `BUS 'MODEL' ID parameters... /`, over any number of lines."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gridgraph.errors import InputError
from gridgraph.formats.text import detect_encoding, fortran_number, reading

_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|@!|[/'"]|[^\s,/'"]+""")
_COMMENT = re.compile(r"\s*(?://|@!|#|!)")


class _Layout(NamedTuple):
    length: int
    h: int
    d: int
    xd: int | None  # the transient reactance X'd


_ROUND_ROTOR, _SALIENT_POLE = _Layout(14, 4, 5, 8), _Layout(12, 3, 4, 7)
MACHINE_MODELS = {
    "GENCLS": _Layout(2, 0, 1, None),
    "GENROU": _ROUND_ROTOR,
    "GENROE": _ROUND_ROTOR,
    "GENSAL": _SALIENT_POLE,
    "GENSAE": _SALIENT_POLE,
}


class Record(NamedTuple):
    """h, d and xd are on the machine's base, and NaN for a model that does not give them."""

    line: int
    bus: str
    model: str
    machine_id: str
    h: float = math.nan
    d: float = math.nan
    xd: float = math.nan


def read_dyr(path: Path) -> list[Record]:
    with reading(path):
        encoding = detect_encoding(path, str(path), comments=r"(/|@!|#).*")
        text = path.read_text(encoding.name, errors="replace")
    records = [_record(path, line, tokens) for line, tokens in _statements(path, text)]
    if not records:
        raise InputError(f"{path} has no records.")
    return records


def _statements(path: Path, text: str) -> Iterator[tuple[int, list[str]]]:
    tokens: list[str] = []
    start = 0
    # Old editors end a file with Ctrl-Z.
    for number, line in enumerate(text.rstrip().removesuffix("\x1a").split("\n"), 1):
        for token in () if _COMMENT.match(line) else _TOKEN.findall(line):
            if token == "/" and tokens:
                yield start, tokens
                tokens = []
            if token in ("/", "@!"):  # the rest of the line is a comment
                break
            if token in ("'", '"'):
                raise InputError(f"{path}, line {number}: a quote is not closed.")
            start = start if tokens else number
            tokens.append(token)
    if tokens:
        raise InputError(f"{path}, line {start}: the record does not end in '/'. Is it cut short?")


def _record(path: Path, line: int, tokens: list[str]) -> Record:
    place = f"{path}, line {line}"
    bus, model, *rest = [token.strip("'\"").strip() for token in (*tokens, "")]
    if not model[:1].isalpha():
        raise InputError(f"{place}: a record starts with a bus and a model, as in 101 'GENROU' 1.")
    model, (machine_id, *values) = model.upper(), rest[:-1] or [""]
    if model == "USRMDL" and values:
        model = f"USRMDL {values[0].upper()}"
    layout = MACHINE_MODELS.get(model)
    if layout is None:
        if lost := [value for value in values if value.upper() in MACHINE_MODELS]:
            raise InputError(f"{place}: the record runs into a {lost[0]} record. It lacks its '/'.")
        return Record(line, bus, model, machine_id)
    if len(values) != layout.length:
        raise InputError(
            f"{place}: {model} takes {layout.length} parameters, and has {len(values)}. "
            "Each record must end in '/'."
        )
    numbers = list(map(fortran_number, values))
    for value, number in zip(values, numbers, strict=True):
        if math.isnan(number):
            raise InputError(f"{place}: {model}'s parameter {value[:40]!r} is not a number.")
    xd = math.nan if layout.xd is None else numbers[layout.xd]
    return Record(line, bus, model, machine_id, numbers[layout.h], numbers[layout.d], xd)
