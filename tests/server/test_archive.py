"""Backup files, on a data folder of plain bytes. test_lifecycle.py restores a real database."""

import json
import random
import subprocess
import sys
import zipfile

import pytest

from gridgraph import progress
from gridgraph.errors import ConflictError, InputError, NotFoundError
from gridgraph.server import PrivateServer
from gridgraph.server.control import archive


def data_of(server):
    return server.home / "private-neo4j" / "data"


def contents(server):
    files = (file for file in data_of(server).rglob("*") if file.is_file())
    return {file.relative_to(data_of(server)): file.read_bytes() for file in files}


def filled(home):
    server = PrivateServer(home)
    for name in ("databases/neo4j/neostore", "transactions/neo4j/neostore.transaction.db.0"):
        (data_of(server) / name).parent.mkdir(parents=True)
        (data_of(server) / name).write_text(f"{home.name} {name}" * 20)
    return server


@pytest.fixture
def source(tmp_path):
    return filled(tmp_path / "source")


@pytest.fixture
def target(tmp_path):
    return filled(tmp_path / "target")


@pytest.fixture
def backup(source, tmp_path):
    source.backup(tmp_path / "backup.zip")
    return tmp_path / "backup.zip"


def test_existing_data_are_replaced_only_with_force(source, target, backup):
    before = contents(target)
    with pytest.raises(ConflictError, match="--force"):
        target.restore(backup)
    assert contents(target) == before
    target.restore(backup, force=True)
    assert contents(target) == contents(source)


def test_damage_anywhere_is_refused_or_harmless(source, target, backup):
    whole, chance, refused = backup.read_bytes(), random.Random(1), 0
    for trial in range(300):
        at = chance.randrange(len(whole))
        rest = bytes([whole[at] ^ 1 << chance.randrange(8)]) + whole[at + 1 :] if trial % 5 else b""
        backup.write_bytes(whole[:at] + rest)
        (data_of(target) / "mine").touch()
        before = contents(target)
        try:
            target.restore(backup, force=True)
        except InputError:
            refused += 1
            assert contents(target) == before
        else:
            assert contents(target) == contents(source)
    assert refused > 150


@pytest.mark.parametrize(
    ("name", "version", "message"),
    [
        ("databases/neo4j/../../../outside", "5.26.0", "damaged"),
        ("databases/neo4j/neostore", "2999.01.0", "newer gridgraph"),
    ],
)
def test_a_foreign_backup_is_refused(target, tmp_path, name, version, message):
    with zipfile.ZipFile(tmp_path / "odd.zip", "w") as file:
        manifest = {"format": 1, "neo4j": version, "files": {name: 1}}
        file.writestr(archive.MANIFEST, json.dumps(manifest))
        file.writestr(name, "x")
    with pytest.raises(InputError, match=message):
        target.restore(tmp_path / "odd.zip", force=True)
    assert not list(tmp_path.rglob("outside"))


def test_a_restore_killed_between_its_renames_loses_nothing(source, target, tmp_path):
    before = contents(target)
    data_of(target).rename(data_of(target).with_name("data.replaced"))
    data_of(source).rename(data_of(target).with_name("data.restoring"))
    target.backup(tmp_path / "next.zip")
    assert contents(target) == before


def test_an_interrupted_backup_leaves_the_earlier_one(target, backup):
    def interrupt(*_):
        raise KeyboardInterrupt

    before, beside = backup.read_bytes(), set(backup.parent.iterdir())
    with progress.listening(interrupt), pytest.raises(KeyboardInterrupt):
        target.backup(backup)
    assert (backup.read_bytes(), set(backup.parent.iterdir())) == (before, beside)


KILLED_BACKUP = """
import sys, psutil
from gridgraph import progress
from gridgraph.server import PrivateServer

with progress.listening(lambda _, done: done and psutil.Process().kill()):
    PrivateServer(sys.argv[1]).backup(sys.argv[2])
"""


def test_the_next_backup_clears_away_the_draft_of_a_killed_one(target, backup):
    before, beside = backup.read_bytes(), set(backup.parent.iterdir())
    subprocess.run([sys.executable, "-c", KILLED_BACKUP, target.home, backup])
    assert backup.read_bytes() == before and set(backup.parent.iterdir()) > beside
    target.backup(backup)
    assert set(backup.parent.iterdir()) == beside


@pytest.mark.skipif(sys.platform == "win32", reason="A file has its folder's permissions.")
def test_only_its_owner_can_read_a_backup(backup):
    assert backup.stat().st_mode & 0o077 == 0


def test_backup_refuses_what_cannot_be_meant(source, tmp_path):
    (tmp_path / "case.m").write_text("mine")
    with pytest.raises(InputError, match="not a gridgraph backup"):
        source.backup(tmp_path / "case.m")
    with pytest.raises(InputError, match="no folder"):
        source.backup(tmp_path / "absent" / "backup.zip")
    with pytest.raises(NotFoundError, match="nothing to back up"):
        PrivateServer().backup(tmp_path / "backup.zip")
