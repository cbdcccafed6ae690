"""The command line of the fault trials."""

import argparse
import signal
import sys
import tempfile
from pathlib import Path

from scripts import faults
from scripts.faults import plan, tally, trials
from scripts.faults.bench import open_bench
from tests.support.disks import CannotMount


def numbers(text: str) -> range:
    first, _, last = text.partition("-")
    return range(int(first), int(last or first) + 1)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m scripts.faults",
        description=faults.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("--seed", type=int, default=0, help="with a trial's number, it fixes that trial's plan")
    add("--only", choices=plan.COUNTS, action="append", help="only this fault; repeatable")
    add("--operation", action="append", help="only this operation; repeatable")
    add("--trials", type=numbers, action="append", metavar="N[-M]", help="only these; repeatable")
    add("--results", type=Path, metavar="FOLDER", help="for the log, which several runs may share")
    add("--plan", action="store_true", help="list the trials, and run none")
    add("--tally", action="store_true", help="print the tables of the log, and run no trial")
    return parser.parse_args()


def main() -> None:
    options = parse_options()
    chosen = [
        trial
        for trial in plan.trials(options.seed)
        if (not options.only or trial.fault in options.only)
        and (not options.operation or trial.subject in options.operation)
        and (not options.trials or any(trial.number in some for some in options.trials))
    ]
    if not chosen:
        sys.exit("No trial is of that kind. --plan alone lists them all.")
    if options.plan:
        print(*chosen, sep="\n")
        return
    results = (options.results or Path(tempfile.mkdtemp(prefix="faults-"))).resolve()
    log = tally.Log(results)
    if not options.tally:
        print(f"The log, and the evidence of any violation, go to {results}.")
        fills_disks = any(trial.fault in ("disk", "log") for trial in chosen)
        with open_bench(fills_disks) as bench:
            for trial in chosen:
                log.add(trial, trials.run(bench, trial, results))
    records = log.latest()
    tally.print_tables(records)
    sys.exit(1 if tally.outcomes(records, *plan.COUNTS)[tally.VIOLATION] else 0)


if __name__ == "__main__":
    # So that Neo4j is stopped and the disks are unmounted.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        main()
    except CannotMount as error:
        sys.exit(f"Cannot make a small disk: {error}. --only chooses faults that need none.")
