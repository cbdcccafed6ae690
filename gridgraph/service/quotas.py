"""Each user's share of one service process. Used from the event loop only, so without locks."""

import math
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from gridgraph.service.problems import Problem


class Rate:
    """At most so many in each minute."""

    def __init__(self, most: int, what: str) -> None:
        self._most, self._what = most, what
        self._counts: Counter[str] = Counter()
        self._ends = 0.0

    def count(self, who: str) -> None:
        if (now := time.monotonic()) >= self._ends:
            self._counts, self._ends = Counter(), now + 60
        self._counts[who] += 1
        if self._counts[who] > self._most:
            wait = math.ceil(self._ends - now)
            message = f"The limit is {self._most:,} {self._what} a minute. Wait {wait} s."
            raise Problem(429, message, {"Retry-After": str(wait)})


class AtOnce:
    """At most so many at the same time."""

    def __init__(self, most: int, what: str) -> None:
        self._most, self._what = most, what
        self._counts: Counter[str] = Counter()

    @contextmanager
    def place(self, who: str) -> Iterator[None]:
        self.check(self._counts[who])
        self._counts[who] += 1
        try:
            yield
        finally:
            self._counts[who] -= 1

    def check(self, running: int) -> None:
        if running >= self._most:
            raise Problem(429, f"The limit is {self._most} {self._what} at once for each user.")
