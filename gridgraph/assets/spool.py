"""A whole source, set aside on disk, so that none of it is stored before all of it is read."""

import pickle
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import IO

from gridgraph import progress
from gridgraph.assets.mapping import Mapping
from gridgraph.assets.sources import Chunk, Source
from gridgraph.errors import LimitError


class Spool:
    """Only the ids stay in memory. They are without the mapping's prefix."""

    def __init__(self, file: IO[bytes], source: Source, mapping: Mapping) -> None:
        self._file, self._chunks, self._id = file, 0, mapping.roles["id"]
        self.rows = 0
        self.ids: set[str] = set()
        self.repeated: set[str] = set()
        self.kinds: set[str] = {mapping.kind.strip()} if mapping.kind else set()
        with closing(source.chunks()) as chunks:
            for chunk in chunks:
                progress.report("Reading the assets")
                self.names = list(chunk.columns)
                self._add(chunk)
                if column := mapping.roles.get("kind"):
                    self.kinds.update(filter(None, chunk.columns[column]))
        self.conflicting = self._conflicting() if self.repeated else set()

    def __iter__(self) -> Iterator[Chunk]:
        self._file.seek(0)
        for _ in range(self._chunks):
            # The file has no name, and holds only what this process wrote.
            yield pickle.load(self._file)

    def _add(self, chunk: Chunk) -> None:
        try:
            pickle.dump(chunk, self._file, pickle.HIGHEST_PROTOCOL)
            self._file.flush()
        except OSError as error:
            raise LimitError(
                f"Cannot set the rows aside in {tempfile.gettempdir()}: {error.strerror}. "
                "Make room, or set TMPDIR to another folder. Nothing was changed."
            ) from error
        self._chunks += 1
        self.rows += len(chunk.numbers)
        for asset in filter(None, chunk.columns[self._id]):
            (self.repeated if asset in self.ids else self.ids).add(asset)

    def _conflicting(self) -> set[str]:
        """The repeated ids whose rows differ."""
        first: dict[str, int] = {}
        conflicting = set()
        for chunk in self:
            rows = zip(*chunk.columns.values(), strict=True)
            for asset, row in zip(chunk.columns[self._id], rows, strict=True):
                if asset in self.repeated:
                    digest = hash(repr(row))
                    if first.setdefault(asset, digest) != digest:
                        conflicting.add(asset)
        return conflicting


@contextmanager
def spooled(source: Source, mapping: Mapping) -> Iterator[Spool]:
    with tempfile.TemporaryFile() as file:
        yield Spool(file, source, mapping)
