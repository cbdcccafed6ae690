"""One go at an operation, which a fault will interrupt, and the checks that follow."""

import json
from itertools import islice
from random import Random

from gridgraph.formats.atomic import check_writable
from scripts.faults.bench import OUTPUTS, Bench
from scripts.faults.children import Child, run_command, start_command
from scripts.faults.operations import Operation
from scripts.faults.rehearsal import Actor, begin, rehearsal_of
from scripts.faults.verdict import WHOLE, judge, require

# How a command refuses to do again what is done.
_DONE_ALREADY = ("There is already a", "There is no")


class Attempt:
    def __init__(self, bench: Bench, operation: Operation, actor: Actor, random: Random) -> None:
        self.bench, self.operation, self.random, self._actor = bench, operation, random, actor
        if actor == "command":
            bench.service.stop()
        else:
            bench.service.start()
        self.rehearsal = rehearsal_of(bench, operation, actor)
        self.before = bench.prepare(operation)
        self.aim(len(self.rehearsal.seconds))
        # For the log: which of the rarer states the fault has left.
        self.remarks: list[str] = []

    def aim(self, before_step: int) -> None:
        """Choose the fault's moment: a step, and a delay within it."""
        steps, seconds = range(before_step), self.rehearsal.seconds[:before_step]
        # Evenly over the time, evenly over the steps, or mostly near the end, where commits are.
        weights = self.random.choice([seconds, None, [step**3 or 1 for step in steps]])
        (self.step,) = self.random.choices(steps, weights)
        self.delay = self.random.random() * seconds[self.step]

    def run_until_the_moment(self) -> tuple[Child, int | None]:
        """Returns the command or the client, and the process at work if the moment came."""
        child, steps = begin(self.bench, self.operation, self._actor)
        at_work = next(islice(steps, self.step, None), None)
        self.bench.listener.wait(child.process, self.delay)
        return child, at_work

    def outcome(self, reported_success: bool, neo4j_was_hit: bool = False) -> str:
        """Check what the fault has left."""
        if neo4j_was_hit or self.operation.restarts_neo4j:
            self.bench.start_neo4j().finish()
        self._look_as_a_reader()
        outcome = self.judge()
        require(outcome == WHOLE or not reported_success, f"it reported success, but is {outcome}")
        if self.operation.store == "scene":
            self._check_listing()
        if outcome == WHOLE and self.operation.proof:
            run_command(self.operation.proof)
            self.check_finished(may_leave_drafts=True)
        return outcome

    def repeat_command(self, outcome: str) -> None:
        """The same command must work, or else say that what it would make is there."""
        again = start_command(self.operation.command)
        if not again.succeeds():
            is_done = outcome == WHOLE and any(words in again.errors for words in _DONE_ALREADY)
            require(is_done, f"the same command fails: {again.errors[-300:]}")
        self.check_finished()

    def check_finished(self, may_leave_drafts: bool = False) -> None:
        leftovers = self.bench.look().leftovers
        require(self.judge() == WHOLE, "the operation is not done in the end")
        require(may_leave_drafts or not leftovers, f"these stay for good: {sorted(leftovers)}")

    def judge(self) -> str:
        wanted, touched = self.rehearsal.wanted, self.rehearsal.touched
        return judge(self.before, self.bench.state, wanted, touched, self.operation.separate)

    def _look_as_a_reader(self) -> None:
        """The manual names two things that stay half done until gridgraph next comes by."""
        state = self.bench.look()
        self.remarks += [f"hidden: {name}" for name in sorted(state.leftovers)]
        for grid in state.pending:
            self.remarks.append("an import to undo")
            run_command(f"assets list {grid}")
        # A folder, if the kill fell while its old files left or its new ones came.
        moving = [*OUTPUTS.glob("*/.gridgraph-*/old"), *OUTPUTS.glob("*/.gridgraph-*/replaced")]
        for scratch in moving:
            self.remarks.append("a folder to settle")
            check_writable(scratch.parents[1])
        if state.pending or moving:
            self.bench.look()

    def _check_listing(self) -> None:
        listing = json.loads(run_command("list"))
        listed = {f"{kind}:{row[kind]}" for kind in ("grid", "run") for row in listing[f"{kind}s"]}
        stored = {name for name in self.bench.state.items if name.startswith(("grid:", "run:"))}
        require(listed == stored, f"`list` is wrong about {sorted(listed ^ stored)}")
