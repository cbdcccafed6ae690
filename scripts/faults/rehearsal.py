"""An operation with no fault: what it should leave, and the steps by which it gets there."""

import shutil
import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from scripts.faults.bench import Bench
from scripts.faults.children import Child, start_command
from scripts.faults.operations import Operation
from scripts.faults.state import State
from scripts.faults.verdict import WHOLE, changed, judge, require

# Whose steps count. The service's include its worker's.
Actor = Literal["command", "worker", "service"]


@dataclass
class Rehearsal:
    wanted: State
    touched: set[str]
    # How long each step took.
    seconds: list[float]
    # For each disk: the bytes in use at each step, and at the end.
    used_bytes: dict[str, list[int]]


_rehearsals: dict[tuple[str, Actor], Rehearsal] = {}


def rehearsal_of(bench: Bench, operation: Operation, actor: Actor) -> Rehearsal:
    if (operation.name, actor) not in _rehearsals:
        rehearsal = _rehearse(bench, operation, actor)
        # The first time, Neo4j also plans the queries. A second is too dear if it needs a restart.
        if operation.store == "scene" and not operation.restarts_neo4j:
            rehearsal = _rehearse(bench, operation, actor, earlier=rehearsal)
        _rehearsals[operation.name, actor] = rehearsal
    return _rehearsals[operation.name, actor]


def begin(bench: Bench, operation: Operation, actor: Actor) -> tuple[Child, Iterator[int]]:
    """Start the operation. Returns the command or the client, and the actor's steps."""
    bench.listener.forget()
    if actor == "command":
        child, ignored = start_command(operation.command, reports_steps=True), None
    else:
        child = bench.service.send(operation.request)
        ignored = bench.service.process.pid if actor == "worker" else None
    return child, bench.listener.steps(child.process, counts=lambda pid: pid != ignored)


def _rehearse(
    bench: Bench, operation: Operation, actor: Actor, earlier: Rehearsal | None = None
) -> Rehearsal:
    before = bench.prepare(operation)
    times, used_bytes = [], {name: [] for name in bench.disks}

    def measure() -> None:
        times.append(time.monotonic())
        for name, disk in bench.disks.items():
            used_bytes[name].append(shutil.disk_usage(disk.folder).used)

    child, steps = begin(bench, operation, actor)
    for _ in steps:
        measure()
    measure()
    child.finish()
    wanted = bench.look()
    touched = changed(before, wanted)
    require(bool(touched) and len(times) > 1, "with no fault, the operation does nothing")
    require(not wanted.leftovers, f"with no fault, it leaves {sorted(wanted.leftovers)}")
    if earlier:
        is_same = judge(before, wanted, earlier.wanted, earlier.touched, ()) == WHOLE
        require(is_same, "with no fault, its result varies")
    seconds = [later - sooner for sooner, later in pairwise(times)]
    return Rehearsal(wanted, touched, seconds, used_bytes)
