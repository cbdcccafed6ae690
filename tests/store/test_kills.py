"""SIGKILL of the command and of Neo4j, on a server that these tests have to themselves."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import gridgraph
from gridgraph.errors import DatabaseError, LimitError, NotFoundError
from gridgraph.server import PrivateServer
from gridgraph.store.database import Transaction
from gridgraph.store.schema import MIGRATIONS, Migration, prepare
from tests.support.graph import leftovers, write
from tests.support.grids import topology

# Runs a command, and dies when it has sent the named query.
DYING = """
import sys, psutil
from gridgraph.cli import main
from gridgraph.store.database import Transaction
fatal, send = sys.argv.pop(1), Transaction.rows
def rows(self, query, /, **parameters):
    result = send(self, query, **parameters)
    if query == fatal:
        psutil.Process().kill()
    return result
Transaction.rows = rows
main()
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("NEO4J_URI", raising=False)
        patch.setenv("GRIDGRAPH_HOME", str(tmp_path_factory.mktemp("killed")))
        patch.setenv("GRIDGRAPH_HEAP", "512m")
        with gridgraph.connect() as workspace:
            workspace.reduce("case118", "finished", out=PrivateServer().home / "before.m")
        yield PrivateServer()
        PrivateServer().stop()


def assert_finished_work_is_intact(workspace, server):
    (server.home / "again").mkdir(exist_ok=True)
    workspace.run("finished").export(server.home / "again" / "before.m")
    assert (server.home / "again" / "before.m").read_bytes() == (
        server.home / "before.m"
    ).read_bytes()


@pytest.mark.parametrize("fatal", ["grids/create_buses", "grids/create_generators", "catalog/lock"])
def test_killing_a_load(server, fresh, fatal):
    name = fresh()
    assert subprocess.run(
        [sys.executable, "-c", DYING, fatal, "load", "case30", "--name", name]
    ).returncode
    with gridgraph.connect() as workspace:
        assert name not in set(workspace.grids()["grid"])
        workspace.load("case30", name)
        assert leftovers(workspace, name) == 1 + 30


@pytest.mark.parametrize("fatal", ["reduce/1_degree_one", "reduce/4_homes", "catalog/lock"])
def test_killing_a_reduction(server, fresh, fatal):
    name = fresh()
    assert subprocess.run(
        [sys.executable, "-c", DYING, fatal, "reduce", "case118", "--name", name]
    ).returncode
    with gridgraph.connect() as workspace:
        assert name not in set(workspace.runs()["run"])
        assert (
            workspace.reduce("case118", name).bus_map().equals(workspace.run("finished").bus_map())
        )
        assert leftovers(workspace, name) == 1 + 118


@pytest.mark.parametrize("fatal", ["catalog/update", "catalog/remove", "runs/delete"])
def test_killing_a_delete(server, fresh, fatal):
    with gridgraph.connect() as workspace:
        name = workspace.reduce("case118", fresh()).name
        assert subprocess.run([sys.executable, "-c", DYING, fatal, "delete", name]).returncode
        if name in set(workspace.runs()["run"]):
            assert len(workspace.run(name).bus_map()) == 118
        workspace.delete_run(name)
        assert leftovers(workspace, name) == 0


def test_killing_neo4j_in_the_middle_of_everything(server, monkeypatch):
    """One kill finds loads, reductions and deletes open, each at a different point."""
    points = {
        "grids/create_buses": lambda ws: ws.load("case30", "early load"),
        "grids/create_generators": lambda ws: ws.load("case30", "late load"),
        "reduce/1_degree_one": lambda ws: ws.reduce("case118", "early run"),
        "reduce/4_homes": lambda ws: ws.reduce("case118", "late run"),
        "catalog/remove": lambda ws: ws.delete_grid("early delete"),
        "grids/delete": lambda ws: ws.delete_grid("late delete"),
    }
    here, send = threading.local(), Transaction.rows
    arrived, killed = threading.Barrier(len(points) + 1, timeout=120), threading.Event()

    def rows(self, query, /, **parameters):
        result = send(self, query, **parameters)
        if query == getattr(here, "point", None):
            arrived.wait()
            killed.wait()
        return result

    def work(point):
        here.point = point
        points[point](workspace)

    monkeypatch.setattr(Transaction, "rows", rows)
    with gridgraph.connect() as workspace, ThreadPoolExecutor(len(points)) as pool:
        for name in ("early delete", "late delete"):
            workspace.load("case9", name)
        attempts = [pool.submit(work, point) for point in points]
        try:
            arrived.wait()
            psutil.Process(server.status()["pid"]).kill()
        finally:
            killed.set()
        assert all(isinstance(attempt.exception(), DatabaseError) for attempt in attempts)

    with gridgraph.connect() as workspace:
        visible = {*workspace.grids()["grid"], *workspace.runs()["run"]}
        assert not {name for name in visible if name.startswith(("early", "late"))}
        assert_finished_work_is_intact(workspace, server)
        for request in points.values():
            request(workspace)
        assert leftovers(workspace, "late delete") == 0
        assert leftovers(workspace, "late run") == 1 + 118


def test_a_restored_backup_exports_the_same_bytes(server, tmp_path):
    server.stop()
    server.backup(tmp_path / "backup")
    with gridgraph.connect() as workspace:
        workspace.delete_run("finished")
        with pytest.raises(NotFoundError):
            workspace.run("finished")
    server.restore(tmp_path / "backup", force=True)
    with gridgraph.connect() as workspace:
        assert_finished_work_is_intact(workspace, server)


def test_a_grid_that_the_heap_cannot_hold_is_refused_at_once(server):
    with gridgraph.connect() as workspace:
        with pytest.raises(LimitError, match="GRIDGRAPH_HEAP"):
            workspace.load(topology([], buses=list(range(200_000))), "too large")
        assert leftovers(workspace, "too large") == 0


def test_a_newer_format_is_refused(server):
    change = "MATCH (format:Gridgraph {key: 'format'}) SET format.version = format.version + $by"
    with gridgraph.connect() as workspace:
        write(workspace, change, by=1)
        with pytest.raises(DatabaseError, match="Upgrade gridgraph"):
            gridgraph.connect()
        write(workspace, change, by=-1)


# Last, since it leaves the server killed.
def test_a_full_disk_ends_the_wait_for_an_index(server, monkeypatch, tmp_path):
    """An open write holds the index up here. scripts/faults has a real disk do it."""
    (tmp_path / "index.cypher").write_text("CREATE INDEX gridgraph_late FOR (b:Bus) ON (b.late)")
    migration = Migration(lambda tx: None, (str(tmp_path / "index"),))
    monkeypatch.setattr("gridgraph.store.database.RETRY_SECONDS", 0)
    with gridgraph.connect() as workspace, workspace._database.session() as session:
        session.begin_transaction().run("CREATE (:Bus)").consume()
        monkeypatch.setattr(PrivateServer, "disk_is_full", lambda _: True)
        with pytest.raises(DatabaseError, match="Make room"):
            prepare(workspace._database, [*MIGRATIONS, migration])
