"""gridgraph beside pandapower and PyPSA, as whole processes and as calls.

    processes   remove the hanging trees and write the result, from a stopped and a running server
    calls       the same reduction from Python, with both sides warm
    study       a study area from Python, against pandapower's extended Ward

The peers' code is in peer_scripts.py.
"""

import argparse
import itertools
import logging
import statistics
import subprocess
import sys
import warnings
from collections.abc import Callable
from pathlib import Path

import harness
import pandapower
import pypsa

import gridgraph
from gridgraph import Grid
from gridgraph.formats import read_grid
from gridgraph.formats.utility import to_pandapower

CASES = ("case118", "case1354pegase", "case9241pegase")
STUDY_CASE, STUDY_AREA = "case_ACTIVSg10k", "3"
PEER_SCRIPTS = (sys.executable, Path(__file__).with_name("peer_scripts.py"))
NAMES = (f"run{number}" for number in itertools.count())
# A peer's run is repeated only while it has taken less than this in all.
REPEAT_SECONDS = 30


def write_for_pandapower(grid: Grid, folder: Path) -> Path:
    net = to_pandapower(grid)
    # get_equivalent fails where a bus's first generator is out of service and another is not.
    net.gen = net.gen[net.gen["in_service"]]
    # The large cases do not solve from a flat start.
    net.bus["case_vm"], net.bus["case_va"] = grid.buses["vm"].values, grid.buses["va"].values
    net.bus["case_area"] = grid.buses["area"].astype(int).values
    pandapower.to_json(net, str(folder / "net.json"))
    return folder / "net.json"


def write_for_pypsa(grid: Grid, folder: Path) -> Path:
    """Its clustering takes lines only, so transformers go in as lines."""
    network, live = pypsa.Network(), grid.branches[grid.branches["in_service"]]
    ids, machines = grid.buses["id"].tolist(), grid.generators
    network.add("Bus", ids)
    columns = {"bus0": "from_bus", "bus1": "to_bus", "r": "r", "x": "x", "s_nom": "rate_a"}
    lines = {name: live[column].to_numpy() for name, column in columns.items()}
    network.add("Line", live["id"].tolist(), length=1.0, **lines)
    network.add("Load", ids, bus=ids, p_set=grid.buses["pd"].to_numpy())
    network.add("Generator", machines["id"].tolist(), bus=machines["bus"].to_numpy())
    network.export_to_netcdf(folder / "network.nc")
    return folder / "network.nc"


WRITERS = {"pandapower": write_for_pandapower, "pypsa": write_for_pypsa}


def peer_command(peer: str, case: str, folder: Path) -> list[object]:
    source = WRITERS[peer](read_grid(case), folder)
    return [*PEER_SCRIPTS, peer, source, source.with_stem("small")]


def call_seconds(command: list[object]) -> float:
    return float(subprocess.check_output([*map(str, command), "--warm"]))


def process_seconds(command: list[object]) -> float:
    return harness.timed(lambda: subprocess.check_output(list(map(str, command))))


def median_of_peer(seconds_of: Callable[[list[object]], float], command: list[object]) -> float:
    times = [seconds_of(command)]
    while len(times) < 3 and sum(times) < REPEAT_SECONDS:
        times.append(seconds_of(command))
    return statistics.median(times)


def median_when_warm(work: Callable[[], object], warm_up_runs: int) -> float:
    times = [harness.timed(work) for _ in range(warm_up_runs + 7)]
    return statistics.median(times[warm_up_runs:])


def beside(seconds: float, ours: float) -> str:
    return f"{seconds:.1f} s ({seconds / ours:.1f} times)"


def processes(cases: list[str], folder: Path) -> None:
    harness.print_header("case", "stopped server", "running server", *WRITERS)
    task = ("--stop-after", "degree1", "--collapse-generators", "--out", folder / "small.m")
    for case in cases:

        def reduce(case: str = case) -> float:
            return harness.gridgraph_command("reduce", case, *task, "--name", next(NAMES)).seconds

        running, stopped = median_when_warm(reduce, harness.WARM_UP_RUNS), []
        for _ in range(3):
            harness.gridgraph_command("db", "stop")
            stopped.append(reduce())
        harness.gridgraph_command("db", "stop")
        peers = [median_of_peer(process_seconds, peer_command(p, case, folder)) for p in WRITERS]
        ours = [f"{seconds:.1f} s" for seconds in (statistics.median(stopped), running)]
        harness.print_row([case, *ours, *(f"{seconds:.1f} s" for seconds in peers)])


def calls_beside(
    case: str, options: dict[str, object], time_peers: Callable[[], list[float]]
) -> list[str]:
    """Ours are timed before and after the peers', as the machine's speed drifts over minutes."""
    with gridgraph.connect() as workspace:

        def seconds(count: int) -> list[float]:
            return [
                harness.timed(lambda: workspace.reduce(case, next(NAMES), **options))
                for _ in range(count)
            ]

        seconds(20)  # Small grids take many runs to warm Java up: it compiles what has run often.
        before, peers, after = seconds(7), time_peers(), seconds(7)
    ours = statistics.median(before + after)
    return [f"{ours:.2f} s", *(beside(theirs, ours) for theirs in peers)]


def calls(cases: list[str], folder: Path) -> None:
    harness.print_header("case", "gridgraph", *WRITERS)
    for case in cases:

        def time_peers(case: str = case) -> list[float]:
            return [median_of_peer(call_seconds, peer_command(p, case, folder)) for p in WRITERS]

        options = {"stop_after": "degree1", "collapse_generators": True}
        harness.print_row([case, *calls_beside(case, options, time_peers)])


def study(_: list[str], folder: Path) -> None:
    harness.print_header("study area", "gridgraph", "pandapower")
    peer = [*peer_command("pandapower", STUDY_CASE, folder), "--area", STUDY_AREA]
    cells = calls_beside(STUDY_CASE, {"study": f"area:{STUDY_AREA}"}, lambda: [call_seconds(peer)])
    harness.print_row([f"{STUDY_CASE}, area {STUDY_AREA}", *cells])


PARTS = {"processes": processes, "calls": calls, "study": study}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--parts", nargs="+", default=list(PARTS), choices=list(PARTS))
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    with harness.scratch_server() as folder:
        for part in options.parts:
            PARTS[part](options.cases, folder)
            print()


if __name__ == "__main__":
    main()
