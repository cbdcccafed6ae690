"""A real Neo4j whose writes fail part of the way. scripts/faults tries many more."""

import json
import sys

import pandas as pd
import psutil
import pytest
from typer.testing import CliRunner

import gridgraph
from gridgraph.cli.db import app
from gridgraph.errors import DatabaseError
from gridgraph.server import PrivateServer
from tests.support.disks import CannotMount, small_disk

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the faults are made with Linux")


@pytest.fixture
def disk(tmp_path):
    """The home's disk."""
    try:
        with small_disk(tmp_path / "home", megabytes=100) as mounted:
            yield mounted
    except CannotMount as error:
        pytest.skip(str(error))


@pytest.fixture
def server():
    yield PrivateServer()
    PrivateServer().stop()


def db(*arguments):
    return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout


def import_assets(workspace, kind, count):
    assets = pd.DataFrame({"id": [f"{kind}{number}" for number in range(count)], "bus": 4})
    workspace.import_assets("case14", assets, id="id", bus="bus", kind=kind)


def stored_kinds():
    with gridgraph.connect() as workspace:
        return workspace.assets("case14")["kind"].value_counts().to_dict()


def copies(server):
    return list(server.home.glob("private-neo4j/torn/*.gz"))


def test_a_full_disk_loses_nothing_and_is_named(disk, server, tmp_path):
    with gridgraph.connect() as workspace:
        workspace.load("case14")
        import_assets(workspace, "kept", 10)
        disk.fill(leaving=100_000)
        with pytest.raises(DatabaseError, match=r"is full\. Make room"):
            import_assets(workspace, "torn", 2000)
    # With room again, Neo4j repeats the torn write as it stops, and could not read its log.
    disk.free()
    assert server.stop()
    assert stored_kinds() == {"kept": 10}
    assert len(copies(server)) == 1

    with gridgraph.connect() as workspace:
        import_assets(workspace, "last", 5)
    disk.fill()
    assert json.loads(db("stop", "--json")) == {"running": False, "was_running": True}
    assert "is stopped" in db("status")
    with pytest.raises(DatabaseError, match="is full"):
        gridgraph.connect()
    assert "Wrote" in db("backup", str(tmp_path / "rescued.zip"))


def test_a_critical_error_is_shown_and_the_next_command_restarts_the_server(server):
    """A limit on the size of files tears the log at a chosen byte, and needs no mount."""
    with gridgraph.connect() as workspace:
        workspace.load("case14")
        import_assets(workspace, "kept", 500)
        pid = server.status()["pid"]
        (log,) = server.home.glob("*/data/transactions/neo4j/neostore.transaction.db.*")
        psutil.Process(pid).rlimit(psutil.RLIMIT_FSIZE, (log.stat().st_size + 12_345,) * 2)
        with pytest.raises(DatabaseError, match="critical error"):
            import_assets(workspace, "torn", 500)
    status = json.loads(db("status", "--json"))
    assert (status["running"], status["state"], status["pid"]) == (False, "failed", pid)
    assert "has failed" in db("status")

    assert stored_kinds() == {"kept": 500}
    assert json.loads(db("status", "--json"))["state"] == "ready"
    assert len(copies(server)) == 1
