"""Takes jobs from the shared queue and sees each through a worker process."""

import logging
import threading
import time
from contextlib import suppress
from typing import Any

from gridgraph.errors import DatabaseError
from gridgraph.plain import plain
from gridgraph.service import tasks
from gridgraph.service.link import Link
from gridgraph.service.metrics import Metrics
from gridgraph.service.problems import Problem, problem_from
from gridgraph.service.workers import Pool, Worker, warm_up
from gridgraph.store import jobs
from gridgraph.store.database import Row
from gridgraph.workspace import records

MOST_ATTEMPTS = 3
_POLL_SECONDS = 1.0
_RENEW_SECONDS = 0.3
_log = logging.getLogger("gridgraph.service")


class _Stop(Exception):
    """The job was cancelled, or another process has taken it over."""


class Runner:
    def __init__(self, link: Link, metrics: Metrics, size: int, lease_seconds: float) -> None:
        self._link, self._metrics, self._lease = link, metrics, lease_seconds
        self._pool = Pool(link, "job", size)
        self._news = threading.Semaphore(0)
        self._closing = False
        self._threads = [threading.Thread(target=self._loop, daemon=True) for _ in range(size)]

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def wake(self) -> None:
        if self._threads:
            self._news.release()

    def close(self) -> None:
        """Running jobs go back to the queue."""
        self._closing = True
        self._pool.close()
        for _ in self._threads:
            self.wake()
        for thread in self._threads:
            thread.join(2)

    def _loop(self) -> None:
        # Before any claim, since no lease is renewed while a worker is being started.
        warm_up()
        next_tidying = 0.0
        while not self._closing:
            try:
                if job := jobs.claim(self._link.database, self._lease):
                    self._see_through(job)
                    continue
                if time.monotonic() > next_tidying:
                    next_tidying = time.monotonic() + 3600
                    jobs.forget_old(self._link.database)
            except Exception as error:
                # This logs it. A job that was in hand is taken up again when its lease runs out.
                problem_from(error)
            self._news.acquire(timeout=_POLL_SECONDS)

    def _see_through(self, job: Row) -> None:
        _log.info("job started", extra=_described(job))
        if job["attempts"] > 1 and self._finish_if_published(job):
            return
        if job["cancel"]:
            self._finish(job, "cancelled")
        elif job["attempts"] > MOST_ATTEMPTS:
            message = (
                f"The job was cut short {MOST_ATTEMPTS} times: its worker died, perhaps for lack "
                "of memory, or the database failed. Nothing was stored."
            )
            self._finish(job, "failed", error=Problem(503, message).document())
        else:
            self._attempt(job)

    def _attempt(self, job: Row) -> None:
        renewed = time.monotonic()

        def watch(worker: Worker) -> None:
            nonlocal renewed
            if time.monotonic() - renewed > _RENEW_SECONDS:
                state = (self._lease, worker.activity, worker.fraction)
                with suppress(DatabaseError, Problem):
                    if not jobs.renew(self._link.database, job, *state):
                        raise _Stop
                renewed = time.monotonic()

        try:
            result = self._pool.call(tasks.perform, job, watch=watch)
        except _Stop:
            if not self._finish_if_published(job):
                self._finish(job, "cancelled")
        except Problem as problem:
            if problem.status == 503:
                _log.warning("job interrupted", extra=_described(job))
                jobs.release(self._link.database, job)
            # An earlier attempt that had only stalled may have got there first.
            elif job["attempts"] == 1 or not self._finish_if_published(job):
                self._finish(job, "failed", error=problem.document())
        else:
            self._finish(job, "done", result)

    def _finish_if_published(self, job: Row) -> bool:
        if entry := jobs.product(self._link.database, job):
            describe = records.grid_info if job["makes"] == "grid" else records.run_info
            self._finish(job, "done", plain(describe(entry)))
        return entry is not None

    def _finish(self, job: Row, state: str, result: Any = None, error: Row | None = None) -> None:
        jobs.finish(self._link.database, job, state, result, error)
        self._metrics.jobs_ended.labels(job["kind"], state).inc()
        _log.info("job ended", extra=_described(job) | {"state": state, "error": error})


def _described(job: Row) -> Row:
    names = {"job": "id", "kind": "kind", "target": "target", "user": "who", "attempt": "attempts"}
    return {shown: job[name] for shown, name in names.items()}
