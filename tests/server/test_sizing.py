import re
import shlex
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridgraph.errors import InputError, LimitError
from gridgraph.limits import HEAP_BYTES_PER_BUS, HEAP_BYTES_PER_MESHED_BUS
from gridgraph.server import PrivateServer, sizing
from gridgraph.server.control import configuration
from gridgraph.server.release import pinned_release
from gridgraph.server.sizing import GIB, MIB
from gridgraph.store import capacity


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


def test_sizes_that_together_pass_the_machine_are_refused(monkeypatch):
    for name in ("GRIDGRAPH_HEAP", "GRIDGRAPH_PAGECACHE"):
        monkeypatch.setenv(name, f"{sizing.usable_bytes() * 2 // 3 // MIB}m")
    with pytest.raises(InputError, match="together"):
        PrivateServer().start()


@pytest.mark.parametrize("usable_mib", range(2048, 8193, 256))
def test_a_heap_that_is_advised_is_not_then_refused(monkeypatch, usable_mib):
    monkeypatch.delenv("GRIDGRAPH_PAGECACHE")
    monkeypatch.setattr(sizing, "usable_bytes", lambda: usable_mib * MIB)
    with pytest.raises(LimitError) as refusal:
        capacity._check_heap(GIB, 200_000, 200_000 * HEAP_BYTES_PER_BUS)
    advised = re.search(r"GRIDGRAPH_HEAP=(\w+)", str(refusal.value))
    # 2.2 GB of transactions need a heap of 4 GB, beside the page cache.
    assert bool(advised) == (usable_mib > 4096 + 272)
    if advised:
        monkeypatch.setenv("GRIDGRAPH_HEAP", advised[1])
        assert configuration.plan(pinned_release(), None).heap_bytes == 4 * GIB


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has `ulimit -v`")
def test_the_heap_fits_under_a_limit_on_addresses(monkeypatch):
    monkeypatch.delenv("GRIDGRAPH_HEAP")
    command = f"ulimit -v {3 << 20}; exec {shlex.quote(sys.executable)} -m gridgraph list"
    try:
        done = subprocess.run(["sh", "-c", command], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        assert PrivateServer().status()["heap_bytes"] < 1.5 * GIB
    finally:
        PrivateServer().stop()


def test_a_size_is_refused_at_once_where_only_the_exact_stages_would_fit(monkeypatch):
    """On 24 GB, Neo4j would run out of memory only at the commit, minutes later."""
    monkeypatch.delenv("GRIDGRAPH_HEAP")
    monkeypatch.setattr(sizing, "usable_bytes", lambda: 24 * GIB)
    heap = sizing.heap_bytes(24 * GIB)
    capacity._check_heap(heap, 700_000, 700_000 * HEAP_BYTES_PER_BUS)
    with pytest.raises(LimitError, match="GRIDGRAPH_HEAP=13g"):
        capacity._check_heap(heap, 700_000, 700_000 * HEAP_BYTES_PER_MESHED_BUS)
