"""Take every MATPOWER example through load, reduce and export, and check each export with PYPOWER.

A case passes if its AC and DC exports, read back and solved by PYPOWER, give the full case's
voltages at the kept buses within 1e-6. Where PYPOWER cannot solve the full case in AC, DC decides.
"""

import sys
import warnings
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
from benchmarks.harness import print_header, print_row, scratch_server

import gridgraph
from gridgraph.errors import GridgraphError
from gridgraph.formats import example_cases, read_grid
from tests.support.reference import voltages

TOLERANCE = 1e-6


def largest_error(full: gridgraph.Grid, exported: Path, model: str) -> float | None:
    try:
        expected = voltages(full, model)
    except AssertionError:
        return None
    try:
        actual = voltages(read_grid(exported), model)
    except AssertionError:
        return np.inf
    return float(np.abs(actual - expected[actual.index]).max())


def check(workspace: gridgraph.Workspace, case: str, folder: Path) -> bool:
    workspace.load(case)
    run, errors = workspace.reduce(case, case), []
    for model in ("ac", "dc"):
        run.export(folder / "reduced.m", model)
        errors.append(largest_error(read_grid(case), folder / "reduced.m", model))
    passed = errors[1] is not None and all(e is None or e < TOLERANCE for e in errors)
    shown = ["PYPOWER fails on the full case" if e is None else f"{e:.0e}" for e in errors]
    sizes = run.stages["buses"].iloc[[0, -1]]
    print_row([case, *sizes, run.info["converged"], *shown, "pass" if passed else "FAIL"])
    return passed


def main() -> None:
    warnings.simplefilter("ignore")
    cases, passed = sys.argv[1:] or example_cases(), 0
    print_header("case", "buses", "kept", "base case solves", "AC error", "DC error", "result")
    with scratch_server() as folder, gridgraph.connect() as workspace:
        for case in cases:
            try:
                passed += check(workspace, case, folder)
            except GridgraphError as error:
                print_row([case, "", "", "", "", "", f"FAIL: {error}"])
    print(f"\n{passed} of {len(cases)} cases pass")
    sys.exit(passed < len(cases))


if __name__ == "__main__":
    main()
