"""Where the trials happen: a folder, a private Neo4j in it, and a service when one is wanted."""

import getpass
import json
import multiprocessing
import os
import shlex
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, chdir, contextmanager
from pathlib import Path

import neo4j

from gridgraph.server import PrivateServer
from gridgraph.server.control import processes
from gridgraph.server.home import Home
from gridgraph.store import health
from scripts.faults import preparation, scene, steps
from scripts.faults.children import TRANSCRIPTS, Child, run_command
from scripts.faults.operations import Operation
from scripts.faults.service import Service
from scripts.faults.state import State, read_state
from scripts.faults.verdict import PATIENCE_SECONDS, changed, require
from tests.support.disks import Disk, small_disk

ROOT = Path(__file__).resolve().parents[2]
BACKUPS = {"scene": Path("in/scene.zip"), "format 1": ROOT / "tests/store/formats/1.zip"}
OUTPUTS = Path("out")

OTHERS_AT_WORK = """
SHOW TRANSACTIONS YIELD clientAddress, currentQuery
WHERE clientAddress <> '' AND NOT coalesce(currentQuery, '') CONTAINS 'SHOW TRANSACTIONS'
RETURN clientAddress"""
DELETE_NODES = "MATCH (n) WHERE elementId(n) IN $elements DETACH DELETE n"


@contextmanager
def open_bench(fills_disks: bool) -> Iterator["Bench"]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="bench-")))
        stack.enter_context(chdir(folder))
        for name in ("database", OUTPUTS, TRANSCRIPTS, "tmp"):
            (folder / name).mkdir()
        disks = {}
        if fills_disks:
            disks["database"] = stack.enter_context(small_disk(folder / "database", 200))
            disks["outputs"] = stack.enter_context(small_disk(folder / OUTPUTS, 50))
        os.environ.pop("NEO4J_URI", None)
        os.environ["GRIDGRAPH_HOME"] = str(folder / "database" / "home")
        os.environ["TMPDIR"] = tempfile.tempdir = str(folder / "tmp")
        os.environ["PYTHONPATH"] = str(ROOT)  # For the service's workers.
        preparation.import_all("gridgraph", "networkx", "pandapower", "pypsa", "netCDF4")
        preparation.lower_limits()
        bench = Bench(disks)
        stack.callback(bench.close)
        bench.set_scene()
        yield bench


def wait_until(condition: Callable[[], object], otherwise: str) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        require(time.monotonic() < deadline, otherwise)
        time.sleep(0.05)


class Bench:
    def __init__(self, disks: dict[str, Disk]) -> None:
        self.disks, self.listener = disks, steps.Listener()
        self.server = PrivateServer()
        self.home = Home(self.server.home / "private-neo4j")
        self.service = Service()
        # As it was last seen.
        self.state = State()
        self._holds_scene = True
        self._driver: neo4j.Driver | None = None
        self._driver_pid: int | None = None

    def set_scene(self) -> None:
        scene.write_inputs(Path("in"))
        for command in scene.COMMANDS:
            run_command(command)
        user = run_command(f"user add {shlex.quote(getpass.getuser())} --role admin")
        self.service.token = json.loads(user)["token"]
        self._scene = self.look()
        run_command(f"db backup {BACKUPS['scene']}")

    def prepare(self, operation: Operation) -> State:
        """Clear away the last trial's work, and make what this operation works on."""
        for path in OUTPUTS.iterdir():
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        if operation.store == "scene" and self._holds_scene:
            owners = self.state.owners.items()
            extra = [element for element, owner in owners if owner not in self._scene.items]
            self.query(DELETE_NODES, elements=extra)
        else:
            self._replace_store(operation.store)
        for command in operation.before:
            run_command(command)
        for word in shlex.split(operation.command):
            if word.startswith("out/") and Path(word).suffix:
                is_backup = word.endswith(".zip")  # It replaces only another backup.
                Path(word).write_bytes(BACKUPS["scene"].read_bytes() if is_backup else b"earlier")
        state = self.look()
        if self._holds_scene:
            harmed = changed(self._scene, state) & self._scene.items.keys()
            require(not harmed, f"before any fault, these have changed: {sorted(harmed)}")
        return state

    def look(self) -> State:
        """Neo4j may still be committing for a process that is dead, so wait for that first."""

        def is_quiet() -> bool:
            ports = {int(row[0].rpartition(":")[2]) for row in self.query(OTHERS_AT_WORK)}
            return not ports or ports <= self.service.ports()

        wait_until(is_quiet, "a dead process's transaction stays open")
        with self._session() as session:
            self.state = read_state(session, OUTPUTS)
        return self.state

    def query(self, cypher: str, **parameters: object) -> list[list]:
        with self._session() as session:
            return session.run(cypher, parameters).values()

    def start_neo4j(self) -> Child:
        """As every command does first. A whole command would also migrate the data."""
        return Child("start Neo4j", lambda: health.start(self.server))

    def kill_neo4j(self) -> bool:
        """Say whether there was one. It is known by this bench's home in its arguments."""
        if server := processes.find_server(self.home):
            processes.kill(server)
        return server is not None

    def abandon(self) -> None:
        """After a violation, nothing here can be trusted by the next trial."""
        self.service.stop()
        for child in multiprocessing.active_children():
            child.kill()
        for disk in self.disks.values():
            disk.free()
        self.kill_neo4j()
        self._holds_scene = False

    def close(self) -> None:
        self.abandon()
        if self._driver:
            self._driver.close()
        self.server.stop()

    def _replace_store(self, store: str) -> None:
        self.kill_neo4j()
        self.server.stop()
        if store == "empty":
            shutil.rmtree(self.home.data)
        else:
            run_command(f"db restore {shlex.quote(str(BACKUPS[store]))} --force")
        self._holds_scene = store == "scene"
        self.start_neo4j().finish()

    def _session(self) -> neo4j.Session:
        state = self.home.read_state()
        if self._driver_pid != state.pid:
            if self._driver:
                self._driver.close()
            login = ("neo4j", self.home.read_password())
            self._driver = neo4j.GraphDatabase.driver(state.uri, auth=login)
            self._driver_pid = state.pid
        return self._driver.session(database="neo4j")
