"""Opening the user's files: size limits, archives, text encodings and common syntax."""

import codecs
import json
import math
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from gridgraph import limits
from gridgraph.errors import InputError, LimitError

_BLOCK = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# What other code pages look like when read as Windows-1252: stray symbols, or runs of accents.
_NOT_WESTERN = re.compile(
    "[^\x00-\x7f\xc0-\xff\xa0\xa7\xa9-\xab\xae\xb0-\xb2\xb5\xb7\xba\xbb"
    "\u0153\u20ac\u2013\u2014\u2018\u2019\u201c\u201d]|[^\x00-\x7f]{3}|[\xc2\xc3][\x80-\xbf]"
    "|[a-z][\u201c\u2018][a-z]|[a-z]\u201d[a-z]"
)
_REMEDY = "save the file as UTF-8 or, for a grid or assets, give --encoding, such as cp1251 or gbk"
_FORTRAN_NUMBER = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[EeDd][-+]?[0-9]++)?")


class Encoding(NamedTuple):
    name: str
    notes: tuple[str, ...] = ()


@contextmanager
def reading(
    path: Path, label: str | None = None, *, folder_allowed: bool = False
) -> Iterator[None]:
    """Check that `path` is a file within the limit, and explain what goes wrong in reading it."""
    label = label or str(path)
    try:
        size = path.stat().st_size
        if path.is_file():
            check_size(size, label)
            if size == 0:
                raise InputError(f"{label} is empty.")
        elif not (folder_allowed and path.is_dir()):
            raise InputError(f"{label} is not a file.")
        yield
    except FileNotFoundError as error:
        raise InputError(f"{label} does not exist.") from error
    except OSError as error:
        raise InputError(f"Cannot read {label}: {error.strerror or error}.") from error


def check_size(size: int, label: str) -> None:
    if size > limits.MAX_FILE_BYTES:
        raise LimitError(
            f"{label} holds {size:,} bytes, which is past the limit of {limits.MAX_FILE_BYTES:,}."
        )


def open_archive(path: Path) -> zipfile.ZipFile:
    """Open a zip file whose contents are within the limit. zipfile holds each to its size."""
    try:
        archive = zipfile.ZipFile(path)
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise InputError(f"{path} is damaged, cut short or not a {path.suffix} file.") from error
    try:
        check_size(sum(member.file_size for member in archive.infolist()), f"{path}, unpacked,")
    except LimitError:
        archive.close()
        raise
    return archive


def detect_encoding(
    path: Path, label: str, given: str | None = None, comments: str | None = None
) -> Encoding:
    """The encoding that decodes the whole file. Text matching `comments` may be in any.

    A byte-order mark comes before the `given` encoding, as one folder may hold files of both kinds.
    """
    if given is not None:
        _check_encoding_name(given)
    with path.open("rb") as stream:
        head = stream.read(4096)
    marked = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    is_given_wide = given is not None and _is_wide(given)
    name = marked or (None if is_given_wide else _wide_encoding(head)) or given
    is_wide = name is not None and _is_wide(name)
    if head.startswith((b"PK\3\4", b"\x1f\x8b")) or (b"\0" in head and not is_wide):
        raise InputError(f"{label} is not a text file. Is its suffix right?")
    line = _first_undecodable_line(path, name or "utf-8")
    if line is not None and name:
        raise InputError(f"{label}, line {line}: the text is not valid {name}.")
    if line is not None:
        return _western(path, label, comments)
    if given and name == given and not is_wide:
        return Encoding(given, _doubts_about(given, path, label))
    return Encoding(name or "utf-8")


def _check_encoding_name(name: str) -> None:
    try:
        "a".encode(name)
    except (LookupError, ValueError) as error:
        raise InputError(
            f"There is no text encoding {name!r}. Some names are utf-8, cp1251, gbk and shift_jis."
        ) from error


def _doubts_about(given: str, path: Path, label: str) -> tuple[str, ...]:
    """Text in a code page is hardly ever valid UTF-8 too, so such a file is probably UTF-8."""
    if codecs.lookup(given).name.startswith("utf-8") or _first_undecodable_line(path, "utf-8"):
        return ()
    line = _first_undecodable_line(path, "ascii")
    if line is None:
        return ()
    return (
        f"{label} was read as {given}, but looks like UTF-8. If the text on line {line} comes out "
        "garbled, leave out --encoding.",
    )


def _is_wide(encoding: str) -> bool:
    return b"\0" in "a".encode(encoding)


def _wide_encoding(head: bytes) -> str | None:
    """UTF-16 without a mark shows as a zero in every other byte."""
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _first_undecodable_line(path: Path, encoding: str) -> int | None:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    with path.open("rb") as stream:
        try:
            while block := stream.read(_BLOCK):
                line += decoder.decode(block).count("\n")
            decoder.decode(b"", final=True)
        except UnicodeError as error:
            return line + block[: getattr(error, "start", 0)].count(b"\n")
    return None


def _western(path: Path, label: str, comments: str | None) -> Encoding:
    """Accept Windows-1252, which Excel writes in the West, where the text looks like it.

    Text in a similar code page can pass for Windows-1252, so a note shows its first accented line.
    """
    notes: tuple[str, ...] = ()
    with path.open(encoding="cp1252", errors="replace") as stream:
        for number, line in enumerate(stream, 1):
            text = re.sub(comments, "", line) if comments and not line.isascii() else line
            if text.isascii():
                continue
            if _NOT_WESTERN.search(text):
                raise InputError(
                    f"{label}, line {number}: the text is not UTF-8, and its encoding cannot be "
                    f"told. To read it, {_REMEDY}."
                )
            notes = notes or (
                f"{label} is not UTF-8 and was read as Windows-1252. If line {number} should not "
                f"read {text.strip()[:60]!r}, {_REMEDY}.",
            )
    return Encoding("cp1252", notes)


def parse_json(text: str, label: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{label}, line {error.lineno}: not JSON ({error.msg}).") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{label} has too long a number, or is nested too deeply.") from error


def fortran_number(text: str) -> float:
    """A number as PSS/E writes it, with E or D before the exponent. NaN for any other text."""
    return float(text.upper().replace("D", "E")) if _FORTRAN_NUMBER.fullmatch(text) else math.nan
