"""A full disk while Neo4j does work of its own, and torn ends of its logs.

These interrupt no single operation of gridgraph's, so they come on top of the 1,000.
"""

import itertools
import os
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from gridgraph.errors import GridgraphError
from gridgraph.server.control import log_format, torn_logs
from gridgraph.store import users
from gridgraph.store.database import Database
from scripts.faults.attempt import Attempt
from scripts.faults.children import Child, run_command
from scripts.faults.full_disk import make_room
from scripts.faults.verdict import SOME, changed, require

# What is committed just before each fault.
OPERATION = "assets import"
CHECKPOINT_SECONDS = 32
THREADS = 6


def many_at_once(attempt: Attempt) -> str:
    """Small transactions, which Neo4j appends to its log several at a time."""
    bench = attempt.bench
    bench.disks["database"].fill(leaving=attempt.random.randrange(100_000))
    confirmed = set(Child("add users", _add_users_until_refused).finish().split())
    make_room(bench, attempt.random)
    bench.start_neo4j().finish()
    found = bench.look()
    added = changed(attempt.before, found)
    require(confirmed <= added, f"commits were lost: {sorted(confirmed - added)}")
    require(not added & attempt.before.items.keys(), "what was stored before has changed")
    is_whole = all(len(found.items[name].content) == 2 for name in added)
    require(is_whole, "a user is there without the audit trail's event, or that without the user")
    run_command("user add last")
    bench.look()
    return SOME


def checkpoint(attempt: Attempt) -> str:
    """The commit succeeds, and the disk is full when Neo4j writes its store files."""
    run_command(attempt.operation.command)
    attempt.bench.disks["database"].fill(leaving=attempt.random.randrange(20_000))
    time.sleep(CHECKPOINT_SECONDS)
    make_room(attempt.bench, attempt.random)
    return _check(attempt)


def recovery(attempt: Attempt) -> str:
    """The disk fills while Neo4j starts again after a kill."""
    bench = attempt.bench
    run_command(attempt.operation.command)
    bench.kill_neo4j()
    start = Child("start Neo4j", _start_unless_refused)
    start.process.join(attempt.random.uniform(1, 6))
    bench.disks["database"].fill()
    start.finish()
    make_room(bench, attempt.random)
    return _check(attempt)


# Three tears that a disk seldom hits by chance are made by hand.


def torn_checkpoint(attempt: Attempt) -> str:
    run_command(attempt.operation.command)
    attempt.bench.server.stop()
    file = _newest(attempt, torn_logs.CHECKPOINTS)
    log = file.read_bytes()
    before, last = log[: -log_format.CHECKPOINT_BYTES], log[-log_format.CHECKPOINT_BYTES :]
    written = last[: attempt.random.randrange(1, len(last))]
    file.write_bytes(before + written * attempt.random.choice([1, 2]))
    return _check(attempt)


def torn_checksum(attempt: Attempt) -> str:
    """The log has its whole length, but the last bytes of the commit entry are not written."""
    run_command(attempt.operation.command)
    attempt.bench.kill_neo4j()
    with _newest(attempt, torn_logs.TRANSACTIONS).open("r+b") as log:
        log.seek(-3, os.SEEK_END)
        log.write(bytes(3))
    # With such a log, the commit would never have been confirmed.
    return _check(attempt, is_confirmed=False)


def empty_log_file(attempt: Attempt) -> str:
    """A log had moved on to its next file, and had no room for the header."""
    run_command(attempt.operation.command)
    attempt.bench.kill_neo4j()
    for log_name in (torn_logs.TRANSACTIONS, torn_logs.CHECKPOINTS):
        file = _newest(attempt, log_name)
        file.with_suffix(f".{int(file.suffix[1:]) + 1}").touch()
    return _check(attempt)


LOG_FAULTS = {
    "many small writes at once": many_at_once,
    "checkpoint": checkpoint,
    "recovery": recovery,
    "torn checkpoint": torn_checkpoint,
    "torn checksum": torn_checksum,
    "empty log file": empty_log_file,
}


def _check(attempt: Attempt, is_confirmed: bool = True) -> str:
    outcome = attempt.outcome(is_confirmed, neo4j_was_hit=True)
    attempt.repeat_command(outcome)
    return outcome


def _add_users_until_refused() -> None:
    def add(thread: int) -> None:
        with suppress(GridgraphError):
            for number in itertools.count():
                users.add(database, name := f"{thread}-{number}", "viewer", "trial")
                os.write(1, f"user:{name}\n".encode())

    database = Database()
    with ThreadPoolExecutor(THREADS) as pool:
        list(pool.map(add, range(THREADS)))


def _start_unless_refused() -> None:
    with suppress(GridgraphError):
        Database().close()


def _newest(attempt: Attempt, log_name: str) -> Path:
    files = (attempt.bench.home.data / "transactions" / "neo4j").glob(f"{log_name}.*")
    return max(files, key=lambda file: int(file.suffix[1:]))
