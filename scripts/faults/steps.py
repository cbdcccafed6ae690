"""How far another process has got, so that a fault can be aimed however busy the machine is.

A step is a message to Neo4j, or a change to a file or a process. The process under trial announces
each on a named pipe, just before it takes it.
"""

import os
import select
import socket
import struct
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from multiprocessing.process import BaseProcess
from typing import Any

from scripts.faults.verdict import PATIENCE_SECONDS, require

_PIPE = "steps"
_PID = struct.Struct("i")
_EVENTS = {"os.mkdir", "os.remove", "os.rename", "os.rmdir", "sqlite3.connect", "subprocess.Popen"}
# Time for the listener to act, where the next step would follow within microseconds.
_PAUSE_SECONDS = 0.0002


def report_from_now_on() -> None:
    pipe = os.open(_PIPE, os.O_WRONLY | os.O_NONBLOCK)
    send = socket.socket.sendall

    def announce() -> None:
        with suppress(OSError):  # Nobody is listening.
            os.write(pipe, _PID.pack(os.getpid()))
        time.sleep(_PAUSE_SECONDS)

    def announce_and_send(*arguments: Any) -> None:
        announce()
        send(*arguments)

    def on_event(event: str, arguments: tuple[Any, ...]) -> None:
        if event in _EVENTS or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)):
            announce()

    socket.socket.sendall = announce_and_send
    sys.addaudithook(on_event)


class Listener:
    def __init__(self) -> None:
        os.mkfifo(_PIPE)
        self._pipe = os.open(_PIPE, os.O_RDWR | os.O_NONBLOCK)

    def forget(self) -> None:
        with suppress(BlockingIOError):
            while os.read(self._pipe, 1 << 16):
                pass

    def steps(self, until: BaseProcess, counts: Callable[[int], bool]) -> Iterator[int]:
        """The id of the process that takes each step, for as long as `until` lives."""
        while True:
            ready = self.wait(until, PATIENCE_SECONDS)
            require(bool(ready), "the operation hangs")
            if self._pipe not in ready:
                return
            (pid,) = _PID.unpack(os.read(self._pipe, _PID.size))
            if counts(pid):
                yield pid

    def wait(self, process: BaseProcess, seconds: float) -> list[int]:
        """Until the next step or the end of the process, but no longer than this."""
        return select.select([self._pipe, process.sentinel], [], [], seconds)[0]
