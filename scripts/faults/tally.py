"""The log of trials, a line of JSON each, and the tables that add it up."""

import json
from collections import Counter
from dataclasses import asdict
from pathlib import Path

from scripts.benchmarks.harness import print_header, print_row
from scripts.faults.plan import COUNTS, Trial
from scripts.faults.verdict import ABSENT, LATE, SOME, WHOLE

VIOLATION = "violation"
COUNTED = (ABSENT, SOME, WHOLE, VIOLATION)
KINDS = [fault for fault in COUNTS if fault != "log"]


class Log:
    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._file = folder / "trials.jsonl"
        self._file.touch()

    def add(self, trial: Trial, attempts: list[dict]) -> None:
        with self._file.open("a") as log:
            print(json.dumps(asdict(trial) | {"attempts": attempts}), file=log)
        print(trial, attempts[-1]["outcome"], attempts[-1].get("error", ""), flush=True)

    def latest(self) -> list[dict]:
        """A trial that was repeated counts once."""
        records = map(json.loads, self._file.read_text().splitlines())
        latest = {(record["seed"], record["number"]): record for record in records}
        return [latest[key] for key in sorted(latest)]


def outcomes(records: list[dict], *faults: str) -> Counter[str]:
    chosen = (record for record in records if record["fault"] in faults)
    return Counter(attempt["outcome"] for record in chosen for attempt in record["attempts"])


def print_tables(records: list[dict]) -> None:
    print()
    print_header("operation", *KINDS, "all")
    for subject in dict.fromkeys(r["subject"] for r in records if r["fault"] in KINDS):
        own = [record for record in records if record["subject"] == subject]
        counts = [_counted(outcomes(own, fault)) for fault in KINDS]
        print_row([subject, *(count or "" for count in counts), sum(counts)])
    print()
    print_header("fault", "faults", *COUNTED, f"{LATE} (not counted)")
    rows = {fault: [fault] for fault in KINDS} | {"all": KINDS, "log (further)": ["log"]}
    for title, faults in rows.items():
        found = outcomes(records, *faults)
        print_row([title, _counted(found), *(found[outcome] for outcome in (*COUNTED, LATE))])


def _counted(found: Counter[str]) -> int:
    return sum(found[outcome] for outcome in COUNTED)
