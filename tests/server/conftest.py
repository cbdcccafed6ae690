import os

import pytest


@pytest.fixture(autouse=True)
def own_settings(monkeypatch, tmp_path):
    """No test here can reach the user's home or server."""
    for name in [name for name in os.environ if name.startswith("NEO4J_")]:
        monkeypatch.delenv(name)
    monkeypatch.delenv("GRIDGRAPH_IDLE_MINUTES", raising=False)
    monkeypatch.setenv("GRIDGRAPH_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("GRIDGRAPH_HEAP", "400m")
    monkeypatch.setenv("GRIDGRAPH_PAGECACHE", "32m")
