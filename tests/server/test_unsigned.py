"""The folder that Java loads: the same classes as the pinned jars, with no signatures."""

import zipfile

import pytest

from gridgraph.server.control.unsigned import folder_to_load
from gridgraph.server.release import Jar, Release

RELEASE = Release(tuple(Jar("org.example", name, "1", "", 0, "") for name in ("plain", "signed")))
MAIN_SECTION = b"Manifest-Version: 1.0\r\nMulti-Release: true\r\n"


@pytest.fixture
def jars(tmp_path):
    with zipfile.ZipFile(tmp_path / "plain-1.jar", "w") as jar:
        jar.writestr("A.class", b"a")
    with zipfile.ZipFile(tmp_path / "signed-1.jar", "w") as jar:
        jar.writestr("META-INF/MANIFEST.MF", MAIN_SECTION + b"\r\nName: B.class\r\nSHA-256: x\r\n")
        for name in ("META-INF/KEY.SF", "META-INF/KEY.RSA", "META-INF/services/B", "B.class"):
            jar.writestr(name, name)
    return tmp_path


def contents(path):
    with zipfile.ZipFile(path) as jar:
        return {name: jar.read(name) for name in jar.namelist()}


def test_only_the_signature_goes(jars):
    original = (jars / "signed-1.jar").read_bytes()
    folder = folder_to_load(RELEASE, jars)
    assert (folder / "plain-1.jar").samefile(jars / "plain-1.jar")
    assert contents(folder / "signed-1.jar") == {
        "META-INF/MANIFEST.MF": MAIN_SECTION.replace(b"\r", b""),
        "META-INF/services/B": b"META-INF/services/B",
        "B.class": b"B.class",
    }
    assert (jars / "signed-1.jar").read_bytes() == original


def test_a_sound_copy_stays_and_a_damaged_one_is_made_again(jars):
    copy = folder_to_load(RELEASE, jars) / "signed-1.jar"
    sound, stamp = contents(copy), copy.stat().st_mtime_ns
    folder_to_load(RELEASE, jars)
    assert copy.stat().st_mtime_ns == stamp  # The class archive rests on that.
    copy.write_bytes(copy.read_bytes()[:50])
    folder_to_load(RELEASE, jars)
    assert contents(copy) == sound


def test_a_link_follows_a_jar_that_was_fetched_again(jars):
    link = folder_to_load(RELEASE, jars) / "plain-1.jar"
    (jars / "new").write_bytes(link.read_bytes())
    (jars / "new").replace(jars / "plain-1.jar")
    folder_to_load(RELEASE, jars)
    assert link.samefile(jars / "plain-1.jar")


def test_a_cache_that_cannot_be_written_is_loaded_as_it_is(jars):
    (jars / "unsigned").touch()  # Root could write to a read-only folder.
    assert folder_to_load(RELEASE, jars) == jars
