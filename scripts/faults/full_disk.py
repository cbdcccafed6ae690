"""A disk that fills during a command: the database's, or the one that has the output."""

import os
import signal
from random import Random

from scripts.faults.attempt import Attempt
from scripts.faults.bench import Bench
from scripts.faults.verdict import LATE


def fill_disk(attempt: Attempt) -> str:
    bench, rehearsal, random = attempt.bench, attempt.rehearsal, attempt.random
    written = {"outputs" if name.startswith("file:") else "database" for name in rehearsal.touched}
    name = random.choice(sorted(written))
    used = rehearsal.used_bytes[name]
    # Once the command has taken all the room that it needs, a full disk cannot harm it.
    if fullest_step := used.index(max(used)):
        attempt.aim(before_step=fullest_step)
    # Leave room for a part of what is still to be written, so that some write is torn.
    room = int(random.random() * (max(used) - used[attempt.step]))

    command, _ = attempt.run_until_the_moment()
    if command.process.is_alive():
        os.kill(command.process.pid, signal.SIGSTOP)  # Filling takes longer than many a command.
        bench.disks[name].fill(leaving=room)
        os.kill(command.process.pid, signal.SIGCONT)
    succeeded = command.succeeds()
    if name == "database" and not succeeded:
        make_room(bench, random)
    bench.disks[name].free()
    outcome = attempt.outcome(succeeded, neo4j_was_hit=name == "database")
    attempt.repeat_command(outcome)
    return LATE if succeeded else outcome


def make_room(bench: Bench, random: Random) -> None:
    """In one of the four ways in which someone might deal with the database's full disk."""
    free, stop, kill = bench.disks["database"].free, bench.server.stop, bench.kill_neo4j
    for action in random.choice([(stop, free), (free, stop), (free, kill), (free,)]):
        action()
