"""Checks a MAT-file's structure. SciPy trusts it, and a damaged one can crash the interpreter."""

import math
import struct
import zlib
from collections.abc import Iterator

from gridgraph import limits
from gridgraph.formats.text import check_size

_MATRIX, _COMPRESSED = 14, 15
_DATA_TYPES = frozenset((1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18))
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_COMPLEX = 0x800
_MAX_DEPTH = 30

Element = tuple[int, memoryview]


def check_structure(content: bytes, label: str) -> None:
    """Raise ValueError, struct.error or zlib.error unless each array holds what it declares."""
    order, unpacked = "<" if content[126:128] == b"IM" else ">", 0
    for kind, data in _elements(memoryview(content)[128:], order):
        variables = [(kind, data)]
        if kind == _COMPRESSED:
            inflated = zlib.decompressobj().decompress(data, limits.MAX_FILE_BYTES - unpacked + 1)
            unpacked += len(inflated)
            check_size(unpacked, f"{label}, unpacked,")
            variables = list(_elements(memoryview(inflated), order))
        for variable in variables:
            _check_array(variable, order, 0)


def _require(condition: bool) -> None:
    if not condition:
        raise ValueError("a variable does not hold what it declares")


def _elements(data: memoryview, order: str) -> Iterator[Element]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # a small element, whose size and data are within its tag
            _require(kind >> 16 <= 4 and kind & 0xFFFF in _DATA_TYPES)
            yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
            at += 8
            continue
        _require(kind in (*_DATA_TYPES, _MATRIX, _COMPRESSED) and at + 8 + size <= len(data))
        yield kind, data[at + 8 : at + 8 + size]
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _check_array(element: Element, order: str, depth: int) -> None:
    _require(element[0] == _MATRIX and depth < _MAX_DEPTH)
    parts = list(_elements(element[1], order))
    if not parts:
        return
    _require(len(parts) >= 4 or (len(parts) == 3 and parts[2][0] in _DATA_TYPES))
    flags, _ = struct.unpack(f"{order}II", parts[0][1])
    kind = flags & 0xFF
    if kind == _OPAQUE:
        plain, arrays = 4, 1
    else:
        shape = struct.unpack(f"{order}{len(parts[1][1]) // 4}i", parts[1][1])
        _require(2 <= len(shape) <= 32 and min(shape) >= 0)
        count = math.prod(shape)
        _require(kind == _SPARSE or count <= len(element[1]))
        plain, arrays = _expected_parts(flags, count, parts, order)
    _require(len(parts) == plain + arrays and all(part[0] in _DATA_TYPES for part in parts[:plain]))
    for part in parts[plain:]:
        _check_array(part, order, depth + 1)


def _expected_parts(flags: int, count: int, parts: list[Element], order: str) -> tuple[int, int]:
    """How many plain elements an array has, with its flags, shape and name, and how many arrays."""
    kind = flags & 0xFF
    if kind in (_CELL, _FUNCTION):
        return 3, count if kind == _CELL else 1
    if kind in (_STRUCT, _OBJECT):
        plain = 5 if kind == _STRUCT else 6
        _require(len(parts) >= plain)
        (name_length,) = struct.unpack(f"{order}i", parts[plain - 2][1])
        _require(name_length > 0)
        return plain, count * (len(parts[plain - 1][1]) // name_length)
    _require(_CHAR <= kind < _FUNCTION)
    return (6 if kind == _SPARSE else 4) + bool(flags & _COMPLEX and kind != _CHAR), 0
