"""The handle by which commands start, use, stop and back up the private Neo4j."""

import os
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import platformdirs

from gridgraph import locks
from gridgraph.errors import ConflictError, DatabaseError, NotFoundError
from gridgraph.progress import report
from gridgraph.server import control, disk, release
from gridgraph.server.home import LOOPBACK, USERNAME, Home, State

# Bolt's preamble, then four version proposals: 5.4, and three left empty.
_BOLT_HELLO = bytes.fromhex("6060b017 00000405") + bytes(12)


@dataclass(frozen=True)
class Address:
    uri: str
    username: str
    password: str = field(repr=False)


class Memory(NamedTuple):
    """In bytes: the most that the heap and the page cache can grow to, and the size so far."""

    heap: int
    page_cache: int
    resident: int


class PrivateServer:
    """The one Neo4j of a home folder, shared by every process that names that folder."""

    def __init__(self, home: Path | None = None) -> None:
        self.home = Path(home or _default_home()).expanduser().resolve()
        # A folder of its own, since `home` may hold the user's files under names such as `data`.
        self._home = Home(self.home / "private-neo4j")

    def start(self, meanwhile: Callable[[], None] | None = None) -> Address:
        """Return the running server's address, after fetching and starting it if need be.

        `meanwhile` is called while Java starts, and not at all if the server was running.
        """
        with self._clear_errors("start"):
            state = self._ready(meanwhile)
            return Address(state.uri, USERNAME, self._home.read_password())

    def address(self) -> Address | None:
        """The address of the server, if it is ready. This is no use of it, and no start."""
        with self._clear_errors("inspect"):
            state = self._home.read_state()
            if (
                state
                and state.phase == "ready"
                and control.processes.server_with_pid(self._home, state.pid)
            ):
                return Address(state.uri, USERNAME, self._home.read_password())
            return None

    def stop(self) -> bool:
        """Stop the server, and say whether it was running."""
        with self._clear_errors("stop"):
            if not self._home.folder.exists():
                return False
            with self._in_control():
                was_running = control.lifecycle.shut_down(self._home)
            # With the watcher gone too, the caller is free to move or delete the folder.
            for _ in range(40):
                if locks.is_free(self._home.watcher_lock, shared=True):
                    break
                time.sleep(0.05)
            return was_running

    def status(self) -> dict[str, Any]:
        """Say whether the server runs and how to reach it. This is no use of it, and no start."""
        with self._clear_errors("inspect"):
            state = self._home.read_state()
            if state and not control.processes.server_with_pid(self._home, state.pid):
                state = None
            return {
                "running": state is not None and state.phase == "ready",
                "state": state.phase if state else "stopped",
                "home": str(self.home),
                "pid": state and state.pid,
                "version": state and state.version,
                "uri": state and state.uri,
                "browser": state and f"http://{LOOPBACK}:{state.http_port}/browser/",
                "username": USERNAME,
                "password_file": str(self._home.password_file),
                "heap_bytes": state and state.heap_bytes,
                "page_cache_bytes": state and state.page_cache_bytes,
                "idle_seconds": state and round(self._home.idle_seconds()),
                "idle_stop_minutes": state and state.idle_minutes,
            }

    def memory(self) -> Memory:
        """Starts the server if it is not running."""
        with self._clear_errors("start"):
            state = self._ready()
        return Memory(
            state.heap_bytes, state.page_cache_bytes, control.processes.resident_bytes(state.pid)
        )

    def disk_is_full(self) -> bool:
        with suppress(OSError):
            return disk.is_full(self.home)
        return False

    def kill_if(self, is_broken: Callable[[Address], bool]) -> bool:
        """Kill a server that `is_broken`, and say whether it was.

        The question is asked under the lock, so that a server which another command has just put
        in the broken one's place is spared.
        """
        with self._clear_errors("stop"), self._in_control():
            address = self.address()
            if address is None or not is_broken(address):
                return False
            return control.lifecycle.shut_down(self._home, cleanly=False)

    def cannot_open(self) -> DatabaseError:
        """The error for a server that has started without its database."""
        return control.lifecycle.cannot_open(self._home)

    @contextmanager
    def lease(self) -> Iterator[None]:
        """Keep the server from stopping as idle, until the block or this process ends."""
        with ExitStack() as held:
            with self._clear_errors("use"):
                self._home.create()
                held.enter_context(locks.hold(self._home.lease_lock, shared=True))
            try:
                yield
            finally:
                with suppress(OSError):
                    self._home.note_activity()

    def backup(self, path: Path | str) -> None:
        """Write all data to one file. A running server is stopped meanwhile, and started again."""
        path = Path(path).expanduser()
        with self._clear_errors("back up"), self._in_control():
            control.archive.check_destination(path)
            control.data.settle(self._home)
            if not control.data.exists(self._home):
                raise NotFoundError(f"There is nothing to back up: {self.home} holds no database.")
            with self._paused():
                control.archive.pack(self._home.data, path, release.pinned_release().version)

    def restore(self, path: Path | str, force: bool = False) -> None:
        """Replace all data by a backup's, or change nothing. Existing data need `force`."""
        path = Path(path).expanduser()
        with self._clear_errors("restore"), self._in_control():
            control.data.settle(self._home)
            try:
                control.archive.unpack(
                    path, control.data.staging_folder(self._home), release.pinned_release().version
                )
                if control.data.exists(self._home) and not force:
                    raise ConflictError(
                        f"{self.home} already holds a database. "
                        f"Add --force to replace all of it by {path}."
                    )
                with self._paused():
                    control.data.swap_in_staged(self._home)
            finally:
                control.data.settle(self._home)

    def _ready(self, meanwhile: Callable[[], None] | None = None) -> State:
        if state := self._reusable():
            return state
        with self._in_control():
            return control.launch.bring_up(self._home, meanwhile=meanwhile)

    def _reusable(self) -> State | None:
        """The state, if its server is ready, watched and answers. Needs no lock and no psutil."""
        home = self._home
        with suppress(OSError):
            home.note_activity()  # Before the state is read: the watcher relies on that order.
            state = home.read_state()
            watched = not locks.is_free(home.watcher_lock, shared=True)
            if state and state.phase == "ready" and watched and home.read_password():
                with socket.socket() as probe:
                    probe.settimeout(1)
                    probe.connect((LOOPBACK, state.bolt_port))
                    # A killed server's port still connects for a moment, but gives no answer.
                    probe.sendall(_BOLT_HELLO)
                    return state if probe.recv(4) else None
        return None

    @contextmanager
    def _in_control(self) -> Iterator[None]:
        self._home.create()
        with locks.hold(self._home.control_lock, waiting=lambda: report("Waiting for Neo4j")):
            yield

    @contextmanager
    def _paused(self) -> Iterator[None]:
        settings = self._home.read_state()
        was_running = control.lifecycle.shut_down(self._home)
        try:
            yield
        finally:
            # A backup that rescues the data from a full disk must not end in an error.
            if was_running and disk.has_room_to_start(self._home.folder):
                control.launch.bring_up(self._home, settings)

    @contextmanager
    def _clear_errors(self, verb: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = ": ".join(str(part) for part in (error.filename, error.strerror) if part)
            raise DatabaseError(
                f"Cannot {verb} the private Neo4j in {self.home}: {cause or error}."
            ) from error


def _default_home() -> str:
    if setting := os.environ.get("GRIDGRAPH_HOME"):
        return setting
    return platformdirs.user_data_dir("gridgraph", appauthor=False)
