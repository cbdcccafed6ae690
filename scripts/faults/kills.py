"""SIGKILL of the command, the database, a worker and the service. Each returns the outcome."""

from contextlib import suppress

import psutil

from scripts.faults.attempt import Attempt
from scripts.faults.bench import Bench, wait_until
from scripts.faults.verdict import LATE, require

OPEN_JOBS = "MATCH (job:GridgraphOpenJob) RETURN job.key"


def kill_command(attempt: Attempt) -> str:
    command, _ = attempt.run_until_the_moment()
    command.kill()
    has_answered = bool(command.output)
    outcome = attempt.outcome(has_answered)
    attempt.repeat_command(outcome)
    return LATE if has_answered else outcome


def kill_database(attempt: Attempt) -> str:
    command, _ = attempt.run_until_the_moment()
    # A command that stops and starts Neo4j may well succeed although that was killed meanwhile.
    may_survive = attempt.operation.restarts_neo4j and not command.output
    was_killed = attempt.bench.kill_neo4j()
    succeeded = command.succeeds()
    outcome = attempt.outcome(succeeded, neo4j_was_hit=True)
    attempt.repeat_command(outcome)
    return outcome if was_killed and (may_survive or not succeeded) else LATE


def kill_worker(attempt: Attempt) -> str:
    service = attempt.bench.service.process
    client, worker_pid = attempt.run_until_the_moment()
    if worker_pid:
        worker = psutil.Process(worker_pid)
        # The service would try the job again at once, before the look at what the kill has left.
        service.suspend()
        worker.kill()
    outcome = attempt.outcome(reported_success=False)
    service.resume()
    client.finish()
    attempt.check_finished()
    (job,) = attempt.bench.state.jobs
    return outcome if job["attempts"] > 1 else LATE


def kill_service(attempt: Attempt) -> str:
    bench, request = attempt.bench, attempt.operation.request
    client, _ = attempt.run_until_the_moment()
    orphans = bench.service.kill()
    succeeded = client.succeeds()
    wait_until(lambda: not any(map(_lives, orphans)), "a worker outlives its service")
    outcome = attempt.outcome(succeeded)
    jobs = bench.state.jobs
    was_accepted = request.is_job and bool(client.output)
    require(bool(jobs) or not was_accepted, "a job that was accepted is lost")
    bench.service.start()
    if jobs:
        _see_job_through(bench)
    elif not (again := bench.service.send(request)).succeeds():
        is_deleted = not request.is_job and "not_found" in again.errors
        require(is_deleted, f"the same request fails: {again.errors}")
    attempt.check_finished()
    return LATE if succeeded or any(job["state"] == "done" for job in jobs) else outcome


def _see_job_through(bench: Bench) -> None:
    wait_until(lambda: not bench.query(OPEN_JOBS), "the next service does not finish the job")
    (job,) = bench.look().jobs
    require(job["state"] == "done", f"the job is {job['state']}: {job.get('error')}")


def _lives(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False
