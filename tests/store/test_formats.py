"""What an earlier release stored opens whole, and a migration of it is all or nothing."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import gridgraph
from gridgraph.errors import DatabaseError
from gridgraph.server import PrivateServer
from gridgraph.store.schema import FORMAT_VERSION, MIGRATIONS, Migration, prepare
from tests.store.freeze_format import SAMPLES
from tests.support import reference
from tests.support.graph import leftovers, write
from tests.support.runs import assert_graph_is_the_export
from tests.support.service import Service


def as_far_as(earlier, answer):
    """The answer less the fields that have been added since."""
    if isinstance(earlier, dict) and isinstance(answer, dict):
        return {key: as_far_as(earlier[key], answer[key]) for key in earlier if key in answer}
    if isinstance(earlier, list) and isinstance(answer, list) and len(earlier) == len(answer):
        return list(map(as_far_as, earlier, answer))
    return answer


@pytest.fixture(scope="module", params=range(1, FORMAT_VERSION + 1))
def version(request, tmp_path_factory):
    """A server of its own, which holds the sample of that format."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("NEO4J_URI", raising=False)
        patch.setenv("GRIDGRAPH_HOME", str(tmp_path_factory.mktemp("format")))
        patch.setenv("GRIDGRAPH_HEAP", "512m")
        PrivateServer().restore(SAMPLES / f"{request.param}.zip")
        yield request.param
        PrivateServer().stop()


@pytest.fixture
def stored(version):
    """The sample, with whatever a trial migration has done to it undone afterwards."""
    with gridgraph.connect() as workspace:
        yield workspace
        write(workspace, "MATCH (bus:Bus) REMOVE bus.migrated")
        write(workspace, "DROP INDEX gridgraph_trial IF EXISTS")
        set_version = "MERGE (format:Gridgraph {key: 'format'}) SET format.version = $version"
        write(workspace, set_version, version=FORMAT_VERSION)


@pytest.fixture
def trial(tmp_path):
    """A migration to the next format, which counts on each bus how often it has been applied."""
    index = "CREATE INDEX gridgraph_trial IF NOT EXISTS FOR (bus:Bus) ON (bus.migrated)"
    (tmp_path / "index.cypher").write_text(index)
    change = "MATCH (bus:Bus) SET bus.migrated = coalesce(bus.migrated, 0) + 1"
    (tmp_path / "change.cypher").write_text(change)
    return Migration(lambda tx: tx.rows(str(tmp_path / "change")), (str(tmp_path / "index"),))


def migrate(workspace, *trials):
    prepare(workspace._database, [*MIGRATIONS, *trials])


def at_once(work):
    with ThreadPoolExecutor(4) as pool:
        for done in [pool.submit(work) for _ in range(4)]:
            done.result()


def outcome(workspace):
    """How many formats it is ahead, and how often its buses have been changed."""
    found = workspace.query("""
        MATCH (format:Gridgraph {key: 'format'}), (bus:Bus)
        RETURN DISTINCT format.version AS version, coalesce(bus.migrated, 0) AS times""")
    ((version, times),) = found.itertuples(index=False)
    return version - FORMAT_VERSION, times


def online_indexes(workspace):
    with workspace._database.session() as session:
        return set(session.run("SHOW INDEXES YIELD name, state WHERE state = 'ONLINE'").value())


def test_a_migration_is_applied_once_when_several_open_at_once(stored, trial):
    at_once(lambda: migrate(stored, trial))
    assert outcome(stored) == (1, 1)
    assert "gridgraph_trial" in online_indexes(stored)
    with pytest.raises(DatabaseError, match="Upgrade gridgraph"):
        gridgraph.connect()


def test_a_failed_migration_leaves_the_format_before_it(stored, trial):
    def fail_at_the_end(tx):
        trial.change(tx)
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        migrate(stored, trial, Migration(fail_at_the_end))
    assert outcome(stored) == (1, 1)
    migrate(stored, trial, trial)
    assert outcome(stored) == (2, 2)


KILLED_MIGRATION = """
import sys, psutil
from gridgraph.store.database import Database
from gridgraph.store.schema import MIGRATIONS, Migration, prepare

def change(tx):
    tx.rows(sys.argv[1] + "/change")
    psutil.Process().kill()

prepare(Database(), [*MIGRATIONS, Migration(change, (sys.argv[1] + "/index",))])
"""


def test_a_killed_migration_changes_no_data_and_is_done_again(stored, trial, tmp_path):
    subprocess.run([sys.executable, "-c", KILLED_MIGRATION, tmp_path])
    assert "gridgraph_trial" in online_indexes(stored)
    assert outcome(stored) == (0, 0)
    gridgraph.connect().close()
    migrate(stored, trial)
    assert outcome(stored) == (1, 1)


def test_a_new_database_starts_in_the_newest_format(stored, trial):
    indexes = online_indexes(stored)
    write(stored, "MATCH (format:Gridgraph {key: 'format'}) DELETE format")
    write(stored, "DROP CONSTRAINT gridgraph_key")
    write(stored, "DROP INDEX gridgraph_bus")
    at_once(lambda: migrate(stored, trial))
    assert outcome(stored) == (1, 0)
    assert online_indexes(stored) == indexes | {"gridgraph_trial"}


def test_an_index_that_a_crash_left_without_its_constraint_is_made_anew(stored):
    write(stored, "MATCH (format:Gridgraph {key: 'format'}) DELETE format")
    write(stored, "DROP CONSTRAINT gridgraph_key")
    write(stored, "CREATE INDEX gridgraph_key FOR (entry:Gridgraph) ON (entry.key)")
    migrate(stored)
    with stored._database.session() as session:
        assert session.run("SHOW CONSTRAINTS YIELD name").value() == ["gridgraph_key"]


def test_an_index_that_failed_stops_the_migration_and_is_made_anew(stored, trial):
    write(stored, "CREATE (:Bus {migrated: $too_long})", too_long="x" * 20_000)
    with pytest.raises(DatabaseError, match="could not fill the index gridgraph_trial"):
        migrate(stored, trial)
    write(stored, "MATCH (bus:Bus) WHERE bus.migrated IS NOT NULL DELETE bus")
    assert outcome(stored) == (0, 0)
    migrate(stored, trial)
    assert outcome(stored) == (1, 1)
    assert "gridgraph_trial" in online_indexes(stored)


# Last, since it deletes the sample.
def test_a_stored_format_opens(version, tmp_path):
    sample = json.loads((SAMPLES / f"{version}.json").read_text())

    with gridgraph.connect() as workspace:
        with Service(workspace, tmp_path) as service:
            admin = service.client(sample["token"])
            for route, earlier in sample["answers"].items():
                assert as_far_as(earlier, admin.get(f"/api/{route}").json()) == earlier, route

        grid, exact = workspace.grid("sample"), workspace.run("exact")
        reference.assert_exact_equivalent(grid, exact.equivalent())
        assert workspace.reduce("sample", "again", keep="bus:5").bus_map().equals(exact.bus_map())
        undone = workspace.run("opened").expand("undone", everything=True)
        assert len(undone.nodes()) == len(grid.buses)
        assert (exact.info["method"], exact.info["regions"]) == ("ward", 0)
        assert "gridgraph_region" in online_indexes(workspace)
        assert len(workspace.reduce("sample", "studied", study="bus:20,21").regions())
        workspace.delete_run("undone")
        workspace.delete_run("opened")
        for run in workspace.runs()["run"]:
            assert_graph_is_the_export(workspace.run(run))
            workspace.delete_run(run)
        workspace.delete_grid("sample")
        assert leftovers(workspace, "sample") == 0
