"""Output that appears whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from gridgraph.errors import InputError


def check_writable(path: str | Path, *, folder: bool | None = None) -> None:
    """Fail now if `path` could not be written later. `folder` says which kind it is to be."""
    path = Path(path)
    with _writing(path):
        if path.exists() and not (path.is_file() or path.is_dir()):
            raise InputError(f"Cannot write {path}: it is not an ordinary file.")
        if path.exists() and folder not in (None, path.is_dir()):
            kind = "a file, not a folder" if folder else "a folder, not a file"
            raise InputError(f"Cannot write {path}: it is {kind}.")
        if path.is_file() and not os.access(path, os.W_OK):
            raise InputError(f"Cannot write {path}: it is read-only.")
        target = _resolved(path)
        nearest = next(place for place in (target, *target.parents) if place.exists())
        if nearest != target and not nearest.is_dir():
            raise InputError(f"Cannot write {path}: {nearest} is a file, not a folder.")
        with _scratch(nearest if nearest.is_dir() else nearest.parent):
            pass


@contextmanager
def atomic_file(path: str | Path) -> Iterator[Path]:
    """Yield a temporary path of the same name, which replaces `path` if the block succeeds."""
    check_writable(path, folder=False)
    target = _resolved(path)
    with _writing(path), _scratch(target.parent) as scratch:
        draft = scratch / Path(path).name
        yield draft
        _flush(draft)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)


@contextmanager
def atomic_folder(path: str | Path, *, stale: Collection[str] = ()) -> Iterator[Path]:
    """Yield a temporary folder, whose files move to `path` if the block succeeds.

    An existing folder keeps its other files, except those named in `stale`.
    """
    check_writable(path, folder=True)
    target = _resolved(path)
    with _writing(path), _scratch(target if target.is_dir() else target.parent) as scratch:
        draft = scratch / "new"
        draft.mkdir()
        yield draft
        for file in draft.rglob("*"):
            if file.is_file():
                _flush(file)
        if target.is_dir():
            _merge(draft, target, stale, backup=scratch / "old")
        else:
            draft.rename(target)


def _merge(draft: Path, target: Path, stale: Collection[str], backup: Path) -> None:
    backup.mkdir()
    new = {entry.name for entry in draft.iterdir()}
    old = [entry for entry in target.iterdir() if entry.name in new or entry.name in stale]
    if folders := [entry for entry in old if entry.is_dir()]:
        raise InputError(f"Cannot write {folders[0]}: a folder of that name is in the way.")
    # All the old files leave before a new one comes, so that even a kill cannot mix the two.
    moves = [(entry, backup / entry.name) for entry in old]
    moves += [(draft / name, target / name) for name in sorted(new)]
    done = []
    try:
        for source, destination in moves:
            source.rename(destination)
            done.append((source, destination))
    except BaseException:
        for source, destination in reversed(done):
            destination.rename(source)
        raise


def _resolved(path: str | Path) -> Path:
    """Follow links, so that the file behind a link is replaced and the link stays."""
    return Path(os.path.realpath(path))


def _flush(file: Path) -> None:
    with file.open("rb+") as stream:
        os.fsync(stream.fileno())


@contextmanager
def _scratch(parent: Path) -> Iterator[Path]:
    # Not mkdtemp, whose private permissions the output would inherit on Windows.
    scratch = parent / f".gridgraph-{secrets.token_hex(6)}"
    scratch.mkdir(parents=True)
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def _writing(path: str | Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error
