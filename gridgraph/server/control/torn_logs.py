"""Mends the ends of Neo4j's logs after a write that a full disk or a power failure cut short.

When a write fails, Neo4j 5.26 writes the same bytes once more as it stops, if there is room by
then. Recovery reads that repeat as the rest of the torn entry, and refuses the whole database.
Neo4j's own remedy, `fail_on_corrupted_log_files=false`, cuts the log at any error of recovery,
even a second full disk, and so can drop committed work. Here only what follows the last commit
is cut, and a copy of it is kept. A log with commits after the damage is left alone, and so is one
of another Neo4j version than the pinned one, whose format `log_format` does not know.
"""

import gzip
import mmap
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gridgraph.progress import report
from gridgraph.server.control import log_format
from gridgraph.server.home import Home

TRANSACTIONS = "neostore.transaction.db"
CHECKPOINTS = "checkpoint"


def mend(home: Home, database: str) -> None:
    """Only for a stopped server. Neo4j writes to the newest file of a log, so no other is torn."""
    checkpoint_files = _files(home, database, CHECKPOINTS)
    transaction_files = _files(home, database, TRANSACTIONS)
    if not checkpoint_files or not transaction_files:
        return
    checkpoint = _last_checkpoint(checkpoint_files)
    if checkpoint is None:
        return
    _mend_checkpoints(home, checkpoint_files[-1])
    _mend_transactions(home, transaction_files[-1], checkpoint)


def has_checkpoint(home: Home, database: str) -> bool:
    """Neo4j writes the first one when it has created the database."""
    files = _files(home, database, CHECKPOINTS)
    return any(file.stat().st_size > log_format.HEADER_BYTES for file in files)


def _last_checkpoint(files: list[Path]) -> log_format.Place | None:
    for file in reversed(files):
        log = file.read_bytes()
        if log_format.is_known_format(log) and (place := log_format.last_checkpoint(log)):
            return place
    return None


def _mend_checkpoints(home: Home, file: Path) -> None:
    """A checkpoint holds no data: without it, recovery starts from the one before."""
    log = file.read_bytes()
    if log_format.is_known_format(log):
        _cut(home, file, log_format.end_of_checkpoints(log))


def _mend_transactions(home: Home, file: Path, checkpoint: log_format.Place) -> None:
    if _number(file) < checkpoint.file_number:
        return
    holds_checkpoint = _number(file) == checkpoint.file_number
    start = checkpoint.offset if holds_checkpoint else log_format.HEADER_BYTES
    if file.stat().st_size <= start:
        return
    with _mapped(file) as log:
        if not log_format.is_known_format(log):
            return
        end = log_format.end_of_transactions(log, start)
    _cut(home, file, end)


def _cut(home: Home, file: Path, end: int) -> None:
    if end >= file.stat().st_size:
        return
    report("Setting aside a write that was cut short")
    _keep_copy(home, file, end)
    with file.open("r+b") as log:
        log.truncate(end)
        os.fsync(log.fileno())


def _keep_copy(home: Home, file: Path, start: int) -> None:
    home.torn.mkdir(mode=0o700, exist_ok=True)
    draft = home.torn / "draft"
    try:
        with file.open("rb") as log, draft.open("wb") as copy:
            log.seek(start)
            with gzip.GzipFile(file.name, "wb", compresslevel=1, fileobj=copy) as compressed:
                shutil.copyfileobj(log, compressed)
            copy.flush()
            os.fsync(copy.fileno())
        name = f"{time.time_ns()}-{file.parent.name}-{file.name}-from-{start}.gz"
        draft.replace(home.torn / name)
    finally:
        draft.unlink(missing_ok=True)


def _files(home: Home, database: str, log_name: str) -> list[Path]:
    """The files of one log, oldest first."""
    files = (home.data / "transactions" / database).glob(f"{log_name}.*")
    return sorted((file for file in files if file.suffix[1:].isdecimal()), key=_number)


def _number(file: Path) -> int:
    return int(file.suffix[1:])


@contextmanager
def _mapped(file: Path) -> Iterator[mmap.mmap]:
    """A file holds at least one whole run, which can be gigabytes."""
    with file.open("rb") as opened, mmap.mmap(opened.fileno(), 0, access=mmap.ACCESS_READ) as log:
        yield log
