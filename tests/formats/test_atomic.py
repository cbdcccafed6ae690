from pathlib import Path

import pytest

from gridgraph.errors import InputError
from gridgraph.formats.atomic import atomic_file, atomic_folder, check_writable


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_a_file_appears_only_when_whole(tmp_path):
    target = tmp_path / "new" / "a.txt"
    with atomic_file(target) as draft:
        draft.write_text("one")
        assert not target.exists()
    with pytest.raises(KeyboardInterrupt), atomic_file(target) as draft:
        draft.write_text("tw")
        raise KeyboardInterrupt
    assert contents(target.parent) == {"a.txt": "one"}


def test_a_full_disk_is_one_message(tmp_path):
    with pytest.raises(InputError, match=r"a\.txt: No space"), atomic_file(tmp_path / "a.txt"):
        raise OSError(28, "No space left on device")
    assert contents(tmp_path) == {}


def test_a_link_and_the_permissions_stay(tmp_path):
    (tmp_path / "real").touch(mode=0o600)
    (tmp_path / "link").symlink_to("real")
    with atomic_file(tmp_path / "link") as draft:
        draft.write_text("new")
    assert contents(tmp_path) == {"real": "new", "link": "new"}
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o600


def test_a_folder_keeps_other_files_and_loses_stale_ones(tmp_path):
    for name in ("mine", "stale", "table"):
        (tmp_path / name).write_text("old")
    with atomic_folder(tmp_path, stale=["stale"]) as draft:
        (draft / "table").write_text("new")
    assert contents(tmp_path) == {"mine": "old", "table": "new"}


def test_a_failed_move_puts_the_old_files_back(tmp_path, monkeypatch):
    rename = Path.rename

    def locked(source, target):
        if source.parts[-2:] == ("new", "b"):
            raise PermissionError(13, "Permission denied")
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", locked)
    for name in "ab":
        (tmp_path / name).write_text("old")
    with pytest.raises(InputError, match="denied"), atomic_folder(tmp_path) as draft:
        for name in "ab":
            (draft / name).write_text("new")
    assert contents(tmp_path) == {"a": "old", "b": "old"}


def test_check_writable_names_the_obstacle_and_leaves_nothing(tmp_path):
    (tmp_path / "file").touch()
    check_writable(tmp_path / "a" / "b.m")
    with pytest.raises(InputError, match="file is a file, not a folder"):
        check_writable(tmp_path / "file" / "b.m")
    with pytest.raises(InputError, match="a folder, not a file"):
        check_writable(tmp_path, folder=False)
    with pytest.raises(InputError, match="too long"):
        check_writable(tmp_path / ("x" * 300))
    assert contents(tmp_path) == {"file": ""}
