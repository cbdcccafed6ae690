"""One real Neo4j for the whole suite. Tests share it, so each makes names of its own."""

import gc
import json
import os
import subprocess
import sys
import uuid
from contextlib import contextmanager
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import gridgraph
from gridgraph.server import PrivateServer
from tests.support import needs

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The long tests, which start and kill servers, go first, so that none holds up the end."""
    items.sort(key=lambda item: item.path.parent.name not in ("server", "service", "store"))


def pytest_collection_finish():
    """Python would otherwise search all that the tests import for garbage, again and again."""
    gc.freeze()
    gc.set_threshold(100_000)


@pytest.fixture(scope="session", autouse=True)
def own_environment(tmp_path_factory):
    """No test can reach the user's server or data. GRIDGRAPH_TEST_HOME reuses a scratch server."""
    with pytest.MonkeyPatch.context() as patch:
        for setting in ("NEO4J_URI", "NEO4J_USERNAME", "NEO4J_PASSWORD", "NEO4J_DATABASE"):
            patch.delenv(setting, raising=False)
        home = os.environ.get("GRIDGRAPH_TEST_HOME") or tmp_path_factory.mktemp("home")
        patch.setenv("GRIDGRAPH_HOME", str(home))
        # These servers are too short-lived to repay Java's optimizing compiler.
        patch.setenv("GRIDGRAPH_JAVA_OPTIONS", "-XX:TieredStopAtLevel=1")
        yield patch


@pytest.fixture(scope="session")
def workspace(own_environment):
    server = _container(own_environment) if _docker_answers() else _private_server()
    with server, gridgraph.connect() as opened:
        yield opened


def _docker_answers():
    if os.environ.get("DOCKER_HOST") or not Path("/var/run/docker.sock").is_socket():
        return False
    import docker

    try:
        return docker.from_env(timeout=5).ping()
    except (docker.errors.DockerException, OSError):
        return False


@contextmanager
def _container(patch):
    from testcontainers.community.neo4j import Neo4jContainer

    container = Neo4jContainer("neo4j:5.26-community", password=uuid.uuid4().hex)
    container.ports[container.port] = ("127.0.0.1", None)
    with container.with_env("NEO4J_server_memory_heap_max__size", "2g"):
        patch.setenv("NEO4J_URI", container.get_connection_url())
        patch.setenv("NEO4J_PASSWORD", container.password)
        yield


@contextmanager
def _private_server():
    server = PrivateServer()
    try:
        yield
    finally:
        if not os.environ.get("GRIDGRAPH_TEST_HOME"):
            server.stop()


@pytest.fixture(scope="session")
def fresh():
    """`fresh("run")` is a name that no other test has used."""
    return lambda stem="name": f"{stem}-{uuid.uuid4().hex[:8]}"


@pytest.fixture(scope="session")
def reduced(workspace, fresh):
    """`reduced("case118", triangles=True)` is a run that tests share, and must not delete."""
    runs = {}

    def reduce_once(source, **options):
        key = repr((source, sorted(options.items())))
        if key not in runs:
            runs[key] = workspace.reduce(source, fresh("shared"), **options)
        return runs[key]

    return reduce_once


@pytest.fixture(scope="session")
def shared_data():
    return needs.shared()


@pytest.fixture(scope="session")
def midwest(reduced, shared_data):
    """The paper's network after both exact stages."""
    return reduced(shared_data / "midwest" / "grid")


@pytest.fixture(scope="session")
def cli(workspace):
    return CommandLine()


class CommandLine:
    """The real command, in a process of its own."""

    def __call__(self, *arguments, env=None, cwd=None):
        command = [sys.executable, "-m", "gridgraph", *map(str, arguments)]
        environment = os.environ | (env or {})
        return subprocess.run(command, capture_output=True, text=True, env=environment, cwd=cwd)

    def text(self, *arguments, **options):
        done = self(*arguments, **options)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def json(self, *arguments, **options):
        return json.loads(self.text(*arguments, "--json", **options))

    def error(self, *arguments, **options):
        done = self(*arguments, **options)
        assert done.returncode != 0 and not done.stdout
        assert "Traceback" not in done.stderr
        return done.stderr
