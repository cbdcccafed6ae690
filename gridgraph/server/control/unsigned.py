"""Neo4j's jars without signatures, which Java would check again at every start.

That check is a third of a start, and it keeps a jar's classes out of the class archive. It adds
nothing, since every jar has just been compared with its pinned checksum.
"""

import zipfile
from contextlib import suppress
from pathlib import Path

from gridgraph import locks
from gridgraph.server.release import Release, sha256_of

_SIGNATURE_SUFFIXES = (".SF", ".RSA", ".DSA", ".EC")
_MANIFEST = "META-INF/MANIFEST.MF"


def folder_to_load(release: Release, jars: Path) -> Path:
    """Links to the jars, with copies for the signed ones; or `jars`, where those cannot be made."""
    folder = jars / "unsigned"
    names = [jar.filename for jar in release.jars]
    with suppress(OSError, zipfile.BadZipFile):
        if not all(_stands_for(folder / name, jars / name) for name in names):
            folder.mkdir(exist_ok=True)
            with locks.hold(jars / "lock"):
                for name in names:
                    if not _stands_for(folder / name, jars / name):
                        _make(folder / name, jars / name)
        return folder
    return jars


def _stands_for(file: Path, original: Path) -> bool:
    with suppress(FileNotFoundError):
        return file.samefile(original) or _checksum_file(file).read_bytes() == _checksum(file)
    return False


def _make(file: Path, original: Path) -> None:
    draft = file.with_suffix(".draft")
    draft.unlink(missing_ok=True)
    with zipfile.ZipFile(original) as jar:
        if any(map(_is_signature, jar.namelist())):
            _copy_unsigned(jar, draft)
            _checksum_file(file).write_bytes(_checksum(draft))
        else:
            draft.hardlink_to(original)
    draft.replace(file)


def _copy_unsigned(jar: zipfile.ZipFile, destination: Path) -> None:
    with zipfile.ZipFile(destination, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for name in jar.namelist():
            if name == _MANIFEST:
                # After the first blank line come the digests, one for each class.
                main_section, _, _ = jar.read(name).replace(b"\r\n", b"\n").partition(b"\n\n")
                copy.writestr(name, main_section + b"\n")
            elif not _is_signature(name):
                copy.writestr(name, jar.read(name))


def _is_signature(name: str) -> bool:
    return name.startswith("META-INF/") and name.upper().endswith(_SIGNATURE_SUFFIXES)


def _checksum(file: Path) -> bytes:
    return sha256_of(file).encode()


def _checksum_file(file: Path) -> Path:
    return file.with_suffix(".sha256")
