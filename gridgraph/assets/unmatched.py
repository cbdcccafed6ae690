"""The rows that were not imported: counted, sampled, and written to a file on request."""

import csv
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from gridgraph.assets.matching import REPORT_COLUMNS, Miss
from gridgraph.assets.sources import Chunk
from gridgraph.errors import InputError
from gridgraph.formats.atomic import atomic_file, check_writable
from gridgraph.formats.cells import protect

_EXAMPLES = 20


class Unmatched:
    def __init__(self, names: list[str], id_column: str, stream: IO[str] | None) -> None:
        self.reasons: Counter[str] = Counter()
        self.examples: list[dict[str, Any]] = []
        self._names = [name for name in names if name not in REPORT_COLUMNS]
        self._id, self._stream = id_column, stream
        self._write([[*self._names, *REPORT_COLUMNS]])

    def add(self, chunk: Chunk, misses: dict[int, Miss]) -> None:
        rows = []
        for at, miss in sorted(misses.items()):
            self.reasons[miss.reason] += 1
            if len(self.examples) < _EXAMPLES:
                where = {"row": chunk.numbers[at], "id": chunk.columns[self._id][at]}
                self.examples.append(where | miss._asdict())
            if self._stream:
                cells = [chunk.columns[name][at] for name in self._names]
                rows.append([*cells, chunk.numbers[at], ": ".join(filter(None, miss))])
        self._write(rows)

    def _write(self, rows: list[list[Any]]) -> None:
        if self._stream:
            csv.writer(self._stream).writerows(
                [protect(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
            )
            self._stream.flush()  # a full disk must stop the import before it commits


def check_target(path: Path, source: Path | None) -> None:
    if path.suffix.lower().startswith(".xls"):
        raise InputError(f"Unmatched rows are written as CSV: name {path} .csv.")
    check_writable(path, folder=False)
    if source and path.exists() and source.exists() and path.samefile(source):
        raise InputError(f"{path} is the source. Write the unmatched rows to another file.")


@contextmanager
def collecting(names: list[str], id_column: str, path: Path | None) -> Iterator[Unmatched]:
    if path is None:
        yield Unmatched(names, id_column, None)
        return
    with atomic_file(path) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
        yield Unmatched(names, id_column, stream)
