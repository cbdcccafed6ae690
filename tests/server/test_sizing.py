import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridgraph.errors import InputError
from gridgraph.limits import HEAP_BYTES_PER_BUS
from gridgraph.store.server import PrivateServer, sizing
from gridgraph.store.server.sizing import GIB, MIB


@pytest.mark.parametrize(("machine", "buses"), [(8e9, 70_000), (24e9, 700_000)])
def test_default_sizes_hold_a_run(monkeypatch, machine, buses):
    monkeypatch.delenv("GRIDGRAPH_HEAP")
    assert sizing.transaction_bytes(sizing.heap_bytes(int(machine))) > buses * HEAP_BYTES_PER_BUS


def test_default_sizes_fit_any_machine(monkeypatch):
    monkeypatch.delenv("GRIDGRAPH_HEAP")
    monkeypatch.delenv("GRIDGRAPH_PAGECACHE")

    @settings(derandomize=True, deadline=None, database=None)
    @given(st.integers(GIB, 4096 * GIB))
    def check(machine):
        heap = sizing.heap_bytes(machine)
        assert heap + sizing.page_cache_bytes(machine) < machine / 2
        assert 0 < sizing.transaction_bytes(heap) < heap - sizing.young_bytes(heap)

    check()


@pytest.mark.parametrize("text", ["1.5g", "1536m", " 1536 MB ", "1.5GiB"])
def test_sizes_are_read_as_people_write_them(monkeypatch, text):
    monkeypatch.setenv("GRIDGRAPH_HEAP", text)
    assert sizing.heap_bytes(8 * GIB) == 1536 * MIB


@pytest.mark.parametrize(
    ("name", "text"),
    [
        *[("GRIDGRAPH_HEAP", text) for text in ("2", "lots", "-1g", "1m", "999999g")],
        ("GRIDGRAPH_PAGECACHE", "1g\nother=1"),
        *[("GRIDGRAPH_IDLE_MINUTES", text) for text in ("-1", "nan", "soon")],
    ],
)
def test_a_bad_setting_is_named(monkeypatch, name, text):
    monkeypatch.setenv(name, text)
    with pytest.raises(InputError, match=name):
        PrivateServer().start()


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/a/b", {"a/b/memory.max": "max", "a/memory.max": 700 * MIB}),
        ("4:memory:/docker/1", {"memory/memory.limit_in_bytes": 700 * MIB}),
    ],
)
def test_a_control_group_limits_the_machine(tmp_path, membership, files):
    files = {f"sys/fs/cgroup/{name}": value for name, value in files.items()}
    for name, value in {"proc/self/cgroup": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{value}\n")
    assert sizing.machine_bytes(tmp_path) == 700 * MIB
