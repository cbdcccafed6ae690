"""A trial: attempts until its fault comes in time, and the evidence if one goes wrong."""

import shutil
import traceback
from contextlib import suppress
from pathlib import Path

from scripts.faults import full_disk, kills, log_faults
from scripts.faults.attempt import Attempt
from scripts.faults.bench import OUTPUTS, Bench
from scripts.faults.children import TRANSCRIPTS
from scripts.faults.operations import OPERATIONS
from scripts.faults.plan import Trial
from scripts.faults.state import State
from scripts.faults.tally import VIOLATION
from scripts.faults.verdict import LATE

MOST_ATTEMPTS = 30
# Each fault, and whose steps it is aimed by.
FAULTS = {
    "command": (kills.kill_command, "command"),
    "worker": (kills.kill_worker, "worker"),
    "service": (kills.kill_service, "service"),
    "database": (kills.kill_database, "command"),
    "disk": (full_disk.fill_disk, "command"),
}


def run(bench: Bench, trial: Trial, results: Path) -> list[dict]:
    """Returns each attempt's moment and outcome. All but the last came too late."""
    if trial.fault == "log":
        fault, actor = log_faults.LOG_FAULTS[trial.subject], "command"
        operation = OPERATIONS[log_faults.OPERATION]
    else:
        (fault, actor), operation = FAULTS[trial.fault], OPERATIONS[trial.subject]
    _forget_transcripts()
    attempts: list[dict] = []
    for number in range(MOST_ATTEMPTS):
        attempt, record = None, {}
        try:
            attempt = Attempt(bench, operation, actor, trial.random(number))
            record |= {"outcome": fault(attempt), "remarks": attempt.remarks}
        except Exception as error:  # A graph that cannot even be read is a violation too.
            record |= {"outcome": VIOLATION, "error": f"{type(error).__name__}: {error}"}
            bench.abandon()
            _keep_evidence(bench, attempt, results / f"seed-{trial.seed}-trial-{trial.number}")
        if attempt:
            record |= {"step": attempt.step + 1, "of": len(attempt.rehearsal.seconds)}
        attempts.append(record)
        if record["outcome"] != LATE:
            break
    return attempts


def _forget_transcripts() -> None:
    """A running service keeps its log."""
    newest_service = sorted(TRANSCRIPTS.glob("* serve.*"))[-2:]
    for file in {*TRANSCRIPTS.iterdir()} - {*newest_service}:
        file.unlink()


def _keep_evidence(bench: Bench, attempt: Attempt | None, folder: Path) -> None:
    """`diff` on the three states shows what is wrong, and `home` serves as a GRIDGRAPH_HOME."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    (folder / "violation.txt").write_text(traceback.format_exc())
    states = {"found": bench.state}
    if attempt:
        states |= {"before": attempt.before, "wanted": attempt.rehearsal.wanted}
    for name, state in states.items():
        (folder / f"{name}.txt").write_text(_as_text(state))
    for source in (bench.server.home, OUTPUTS, TRANSCRIPTS):
        with suppress(shutil.Error):  # The watcher may be rewriting its files.
            shutil.copytree(source, folder / source.name)


def _as_text(state: State) -> str:
    lines = [f"left over: {name}" for name in sorted(state.leftovers)]
    for name, item in sorted(state.items.items()):
        lines += [*item.content, f"{name} stamps: {item.stamps}"]
    return "\n".join([*lines, ""])
