"""Commands and other work, each in a process that is forked from this one."""

import multiprocessing
import os
import shlex
import sys
from collections.abc import Callable
from itertools import count
from pathlib import Path

from gridgraph import cli
from scripts.faults import steps
from scripts.faults.verdict import PATIENCE_SECONDS, require

TRANSCRIPTS = Path("transcripts")
_numbers = count(1)


class Child:
    def __init__(self, title: str, work: Callable[[], object]) -> None:
        self.title = title
        stem = TRANSCRIPTS / f"{next(_numbers):05} {title.replace('/', ' ')[:60]}"
        self._output, self._errors = Path(f"{stem}.out"), Path(f"{stem}.err")
        self._output.touch()
        self._errors.touch()
        self.process = multiprocessing.get_context("fork").Process(target=self._run, args=[work])
        self.process.start()

    @property
    def output(self) -> str:
        return self._output.read_text()

    @property
    def errors(self) -> str:
        return self._errors.read_text()

    def kill(self) -> None:
        self.process.kill()
        self.process.join()

    def succeeds(self) -> bool:
        """Wait for its end. A failure must come as a message, and never as a traceback."""
        self.process.join(PATIENCE_SECONDS)
        hangs = self.process.is_alive()
        self.kill()
        require(not hangs, f"`{self.title}` hangs")
        is_clear = self.process.exitcode in (0, 1) and "Traceback" not in self.errors
        require(is_clear, f"`{self.title}` crashed: {self.errors[-300:]}")
        return self.process.exitcode == 0

    def finish(self) -> str:
        require(self.succeeds(), f"`{self.title}` failed: {self.errors[-300:]}")
        return self.output

    def _run(self, work: Callable[[], object]) -> None:
        for stream, file in ((sys.stdout, self._output), (sys.stderr, self._errors)):
            os.dup2(os.open(file, os.O_WRONLY | os.O_APPEND), stream.fileno())
            stream.reconfigure(line_buffering=True)
        work()


def start_command(command: str, reports_steps: bool = False) -> Child:
    return Child(command, lambda: command_line(command, reports_steps))


def run_command(command: str) -> str:
    return start_command(command).finish()


def command_line(command: str, reports_steps: bool) -> None:
    sys.argv = ["gridgraph", *shlex.split(command), "--json"]
    if reports_steps:
        steps.report_from_now_on()
    cli.main()
