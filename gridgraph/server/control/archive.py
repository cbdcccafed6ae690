"""The backup file: a ZIP of the stopped database's files, with a manifest and without the login."""

import json
import lzma
import os
import re
import shutil
import zipfile
import zlib
from pathlib import Path

from gridgraph.errors import InputError, LimitError
from gridgraph.formats.atomic import atomic_file
from gridgraph.progress import report
from gridgraph.server.control.data import STORE_FOLDERS
from gridgraph.server.home import DATABASE

MANIFEST = "gridgraph-backup.json"
FORMAT = 1
_MEMBER = re.compile(rf"({'|'.join(STORE_FOLDERS)})/{DATABASE}(/\w[\w.-]*)+")
# All that zipfile and json raise on damaged bytes. RuntimeError covers unknown compression.
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError)


def check_destination(path: Path) -> None:
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
    if path.exists() and not (path.is_file() and _is_backup(path)):
        raise InputError(f"{path} exists and is not a gridgraph backup: choose another name.")


def pack(data: Path, path: Path, version: str) -> None:
    """Write the backup whole or not at all."""
    names = (file.relative_to(data).as_posix() for file in data.rglob("*") if file.is_file())
    sizes = {
        name: (data / name).stat().st_size for name in sorted(filter(_MEMBER.fullmatch, names))
    }
    with atomic_file(path) as draft:
        draft.touch(mode=0o600)
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            manifest = {"format": FORMAT, "neo4j": version, "files": sizes}
            archive.writestr(MANIFEST, json.dumps(manifest))
            for done, name in enumerate(sizes):
                report("Writing the backup", done / len(sizes))
                archive.write(data / name, name)


def unpack(path: Path, folder: Path, version: str) -> None:
    """Extract into a new folder, checking every file against the manifest and its checksum."""
    if not path.is_file():
        raise InputError(f"There is no backup file {path}.")
    try:
        with zipfile.ZipFile(path) as archive:
            sizes = _listed_files(archive, path, version)
            needed, free = sum(sizes.values()), shutil.disk_usage(folder.parent).free
            if needed > free:
                raise LimitError(
                    f"Restoring {path} needs {needed / 1e6:,.0f} MB in {folder.parent}, "
                    f"where {free / 1e6:,.0f} MB are free."
                )
            folder.mkdir(mode=0o700)
            for done, name in enumerate(sizes):
                report("Reading the backup", done / len(sizes))
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                with archive.open(name) as source, (folder / name).open("wb") as target:
                    shutil.copyfileobj(source, target)
                    target.flush()
                    os.fsync(target.fileno())
    except (*_DAMAGE, KeyError, TypeError) as error:
        raise InputError(
            f"{path} is damaged or is not a gridgraph backup. Nothing was changed."
        ) from error


def _listed_files(archive: zipfile.ZipFile, path: Path, version: str) -> dict[str, int]:
    if any(member.header_offset < 0 for member in archive.infolist()):
        raise ValueError("a file lies outside the archive")
    manifest = json.loads(archive.read(MANIFEST))
    if manifest["format"] > FORMAT or _series(manifest["neo4j"]) > _series(version):
        raise InputError(f"{path} was written by a newer gridgraph: upgrade to restore it.")
    sizes = {m.filename: m.file_size for m in archive.infolist() if m.filename != MANIFEST}
    if not sizes or sizes != manifest["files"] or not all(map(_MEMBER.fullmatch, sizes)):
        raise ValueError("the files are not those of the manifest")
    return sizes


def _series(version: object) -> list[int]:
    return [int(part) for part in str(version).split(".")[:2]]


def _is_backup(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return MANIFEST in archive.namelist()
    except _DAMAGE:
        return False
