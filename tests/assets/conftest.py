"""A small grid, and a real SQLite and PostgreSQL to hold its assets."""

import os
import shutil
import socket
import subprocess
import tempfile
import uuid
from pathlib import Path

import pytest
import sqlalchemy as sa

from tests.support.grids import complete, electrical


@pytest.fixture
def grid(workspace, fresh):
    """A core of 1 to 4, a chain 1-5-6-2, a tree 3-7-117, and two circuits from 1 to 2."""
    circuits = [*complete(1, 2, 3, 4), (1, 5), (5, 6), (6, 2), (3, 7), (7, 117), (2, 1)]
    named = [(one, other, {"id": f"L{one}-{other}"}) for one, other in circuits]
    return workspace.load(electrical(named), fresh("assets"))["grid"]


@pytest.fixture
def run(workspace, grid, fresh):
    return workspace.reduce(grid, fresh("assets"))


@pytest.fixture
def stored(workspace, grid):
    """`stored()` is what the graph itself holds: {id: (properties, the buses that it is AT)}."""

    def read():
        rows = workspace.query(
            "MATCH (a:Asset {grid: $grid}) WHERE a.id IS NOT NULL RETURN a.id AS id, "
            "properties(a) AS properties, [(a)-[:AT]->(b) | b.id] AS buses",
            {"grid": grid},
        ).to_numpy()
        found = {id: (properties, sorted(buses)) for id, properties, buses in rows}
        assert len(found) == len(rows), "an asset is stored twice"
        return found

    return read


class Sql:
    def __init__(self, url):
        self.url = url
        self.engine = sa.create_engine(
            url.replace("postgresql:", "postgresql+psycopg:"), poolclass=sa.NullPool
        )

    def __call__(self, *statements):
        """The last statement's rows."""
        with self.engine.begin() as connection:
            for statement in statements:
                result = connection.exec_driver_sql(statement, None, {"no_parameters": True})
            return [tuple(row) for row in result] if result.returns_rows else None

    def tables(self):
        return sorted(sa.inspect(self.engine).get_table_names())


@pytest.fixture(scope="session")
def postgresql_server():
    found = [shutil.which("initdb"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))]
    if not any(found):
        pytest.skip("PostgreSQL's server is not installed (on Debian: apt install postgresql)")
    pytest.importorskip("psycopg", reason="the extra 'postgres' is not installed")
    programs = Path(next(filter(None, reversed(found)))).resolve().parent
    # PostgreSQL will not run as root, and another user cannot enter pytest's folders.
    user = "nobody" if os.name == "posix" and os.geteuid() == 0 else None
    password = f"pw-{uuid.uuid4().hex}"
    with tempfile.TemporaryDirectory() as folder, socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
        probe.close()
        Path(folder, "password").write_text(password)
        for path in (folder, Path(folder, "password")) if user else ():
            shutil.chown(path, user)

        def call(program, *arguments):
            command = [programs / program, "-D", Path(folder, "data"), *arguments]
            done = subprocess.run(command, user=user, cwd=folder, capture_output=True, text=True)
            assert done.returncode == 0, done.stderr

        settings = ["-U", "utility", "--pwfile=password", "-A", "scram-sha-256", "-E", "UTF8"]
        call("initdb", *settings, "--no-locale", "--no-sync")
        options = f"-h 127.0.0.1 -p {port} -c unix_socket_directories= -c fsync=off"
        call("pg_ctl", "start", "-w", "-l", "log", "-o", options)
        try:
            yield f"postgresql://utility:{password}@127.0.0.1:{port}/postgres"
        finally:
            call("pg_ctl", "stop", "-m", "immediate")


@pytest.fixture
def postgresql(postgresql_server):
    database = Sql(postgresql_server)
    database("DROP SCHEMA IF EXISTS public, plant CASCADE", "CREATE SCHEMA public")
    return database


@pytest.fixture
def sqlite(tmp_path):
    return Sql(f"sqlite:///{tmp_path / 'utility data.db'}")


@pytest.fixture(params=["sqlite", "postgresql"])
def sql(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(autouse=True)
def no_sql_settings(monkeypatch):
    for setting in ("GRIDGRAPH_SQL_URL", "GRIDGRAPH_SQL_PASSWORD"):
        monkeypatch.delenv(setting, raising=False)
