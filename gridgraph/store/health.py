"""Whether the private Neo4j can work, which only a transaction can tell.

Its process runs on, and answers, after a critical error and when it could not open its data. On a
full disk it cannot even log that.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import Enum, auto
from typing import Any

import neo4j
from neo4j.exceptions import AuthError, DriverError, Neo4jError

from gridgraph.errors import DatabaseError
from gridgraph.server import Address, PrivateServer
from gridgraph.server.home import DATABASE
from gridgraph.store.failures import cannot_write, is_critical

_WATCH_SECONDS = 2


class Fault(Enum):
    CRITICAL_ERROR = auto()
    DATA_NOT_OPEN = auto()
    PASSWORD_REFUSED = auto()


def start(server: PrivateServer) -> Address:
    """The address of a server that works. One that has met a critical error is restarted."""
    address = server.start()
    fault = _fault(address)
    if fault is Fault.CRITICAL_ERROR:
        server.kill_if(_has_failed)
        address = server.start()
        fault = _fault(address)
    if fault is Fault.PASSWORD_REFUSED:
        raise DatabaseError(
            f"The private Neo4j refuses the password in {server.status()['password_file']}. "
            "Delete that file to have a new one made; the data are kept."
        )
    if fault and server.kill_if(_has_failed):
        raise server.cannot_open()
    return address


def status(server: PrivateServer) -> dict[str, Any]:
    """The server's status, with the state `failed` for one that runs but cannot work."""
    found = server.status()
    address = server.address()
    if address and _has_failed(address):
        return found | {"running": False, "state": "failed"}
    return found


@contextmanager
def killed_if_stuck(server: PrivateServer | None) -> Iterator[None]:
    """For a wait on Neo4j's background work, which never ends once that has failed to write."""
    if server is None:
        yield
        return
    is_over, is_stuck = threading.Event(), threading.Event()

    def cannot_finish(address: Address) -> bool:
        if server.disk_is_full() or _has_failed(address):
            is_stuck.set()
        return is_stuck.is_set()

    def watch() -> None:
        with suppress(DatabaseError):
            while not is_over.wait(_WATCH_SECONDS) and not server.kill_if(cannot_finish):
                pass

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    except DatabaseError as error:
        if is_stuck.is_set():
            raise cannot_write(server) from error
        raise
    finally:
        is_over.set()


def _has_failed(address: Address) -> bool:
    return _fault(address) in (Fault.CRITICAL_ERROR, Fault.DATA_NOT_OPEN)


def _fault(address: Address) -> Fault | None:
    login = (address.username, address.password)
    with neo4j.GraphDatabase.driver(address.uri, auth=login, telemetry_disabled=True) as driver:
        return fault_behind(driver)


def fault_behind(driver: neo4j.Driver) -> Fault | None:
    """A server that is only busy or short of memory has no fault: others' work would be lost."""
    try:
        with driver.session(database=DATABASE) as session:
            session.run("RETURN 1").consume()
    except AuthError:
        return Fault.PASSWORD_REFUSED
    except Neo4jError as error:
        if is_critical(error):
            return Fault.CRITICAL_ERROR
        if (error.code or "").endswith(("DatabaseUnavailable", "DatabaseNotFound")):
            return Fault.DATA_NOT_OPEN
    except DriverError:
        pass  # It has just ended. The work itself will say so.
    return None
