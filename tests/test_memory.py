"""Work that memory will not hold is refused before it starts."""

import sys
import zipfile

import pytest

from gridgraph import memory
from gridgraph.errors import LimitError
from gridgraph.formats import read_grid
from gridgraph.formats.footprint import reading_bytes
from tests.support.graph import leftovers

MIB = 1 << 20


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has control groups")
@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/a/b",
            {
                "a/b/memory.max": "max",
                "a/memory.max": 70 * MIB,
                "a/memory.current": 60 * MIB,
                "a/memory.stat": f"anon 1\nactive_file {5 * MIB}\ninactive_file {15 * MIB}",
            },
        ),
        (
            "4:memory:/docker/1",
            {
                "memory/memory.limit_in_bytes": 70 * MIB,
                "memory/memory.usage_in_bytes": 60 * MIB,
                "memory/memory.stat": f"total_active_file {20 * MIB}\ntotal_inactive_file 0",
            },
        ),
    ],
)
def test_a_control_group_limits_the_machine(tmp_path, membership, files):
    files = {f"sys/fs/cgroup/{name}": value for name, value in files.items()}
    files |= {"proc/self/cgroup": membership, "proc/meminfo": "SwapFree:  2048 kB"}
    for name, value in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{value}\n")
    assert memory.machine_bytes(tmp_path) == 70 * MIB
    assert memory.free_bytes(tmp_path) == (70 - 60 + 20 + 2) * MIB


def test_a_file_is_refused_before_it_is_read(monkeypatch):
    monkeypatch.setattr(memory, "free_bytes", lambda: 100 * MIB)
    assert len(read_grid("case118").buses) == 118
    with pytest.raises(LimitError, match=r"case_ACTIVSg70k\.m needs about 0\.16 GB.* 0\.10 GB"):
        read_grid("case_ACTIVSg70k")


def test_only_a_grids_own_tables_count(tmp_path):
    folder, archive = tmp_path / "grid", tmp_path / "grid.zip"
    folder.mkdir()
    (folder / "Buses.csv").write_text("id\n" + "1\n" * 1000)
    alone = reading_bytes(folder)
    (folder / "readings.csv").write_text("x" * 100_000)
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as zipped:
        for file in folder.iterdir():
            zipped.write(file, f"grid/{file.name}")
    assert reading_bytes(folder) == reading_bytes(archive) == alone > 2000


def test_a_refused_run_leaves_nothing(workspace, reduced, fresh, monkeypatch, tmp_path):
    stored, name = reduced("case118"), fresh()
    grid = read_grid("case118")
    monkeypatch.setattr(memory, "free_bytes", lambda: 100_000)
    for attempt in (
        lambda: workspace.reduce(stored.grid, name, out=tmp_path / "small.m"),
        lambda: workspace.reduce(grid, name, out=tmp_path / "small.m"),
        lambda: stored.expand(name, everything=True),
    ):
        with pytest.raises(LimitError, match="A grid of 118 buses needs about"):
            attempt()
    assert leftovers(workspace, name) == 0 and not list(tmp_path.iterdir())
