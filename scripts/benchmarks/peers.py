"""gridgraph beside pandapower and PyPSA: remove all hanging trees, and give the reduced model.

gridgraph is timed as a whole command that ends with a written case. Each peer is timed on its
reduction alone, with its import, its conversion of the case and its output left out.
"""

import argparse
import itertools
import logging
import statistics
import sys
import warnings
from pathlib import Path

import harness

from gridgraph import Grid
from gridgraph.formats import read_grid

CASES = (
    "case118",
    "case1354pegase",
    "case9241pegase",
    "case_ACTIVSg25k",
    "case_ACTIVSg70k",
)
TASK = ("--stop-after", "degree1", "--collapse-generators")


def pandapower_seconds(grid: Grid) -> float:
    import networkx
    import pandapower
    from pandapower.grid_equivalents import get_equivalent
    from pandapower.topology import create_nxgraph

    from gridgraph.formats.utility import to_pandapower

    net = to_pandapower(grid)
    # get_equivalent fails where a bus's first generator is out of service and another is not.
    net.gen = net.gen[net.gen["in_service"]]

    def reduce() -> None:
        graph = networkx.Graph(create_nxgraph(net))
        # A ring through each slack keeps it in the 2-core, as gridgraph keeps it.
        for slack in [*net.ext_grid["bus"], *net.gen["bus"][net.gen["slack"]]]:
            networkx.add_cycle(graph, [slack, -2 * slack - 1, -2 * slack - 2])
        core = set(networkx.k_core(graph, 2)) & set(net.bus.index)
        boundary = {
            bus for bus in core if any(b not in core for b in graph[bus] if b in net.bus.index)
        }
        pandapower.runpp(
            net,
            calculate_voltage_angles=True,
            init_vm_pu=grid.buses["vm"].tolist(),
            init_va_degree=grid.buses["va"].tolist(),
        )
        get_equivalent(
            net, "ward", sorted(boundary), sorted(core - boundary), calculate_voltage_angles=True
        )

    return harness.timed(reduce)


def pypsa_seconds(grid: Grid) -> float:
    import pypsa
    from pypsa.clustering.spatial import busmap_by_stubs, get_clustering_from_busmap

    # Its clustering takes lines only, so transformers go in as lines.
    network, live = pypsa.Network(), grid.branches[grid.branches["in_service"]]
    network.add("Bus", grid.buses["id"].tolist())
    columns = {"bus0": "from_bus", "bus1": "to_bus", "r": "r", "x": "x", "s_nom": "rate_a"}
    lines = {name: live[column].to_numpy() for name, column in columns.items()}
    network.add("Line", live["id"].tolist(), length=1.0, **lines)
    ids = grid.buses["id"].tolist()
    network.add("Load", ids, bus=ids, p_set=grid.buses["pd"].to_numpy())
    machines = grid.generators
    network.add("Generator", machines["id"].tolist(), bus=machines["bus"].to_numpy())
    return harness.timed(lambda: get_clustering_from_busmap(network, busmap_by_stubs(network)))


PEERS = {"pandapower": pandapower_seconds, "pypsa": pypsa_seconds}


def peer_outcome(peer: str, case: str, folder: Path, caps: dict[str, float]) -> harness.Outcome:
    result = folder / "seconds"
    outcome = harness.measure(sys.executable, __file__, case, "--as-peer", peer, result, **caps)
    if not outcome.failure:
        outcome.seconds = float(result.read_text())
    return outcome


def compare(cases: list[str], peers: list[str], caps: dict[str, float]) -> None:
    ours = ("stored grid, warm", "from the file, warm", "stored grid, stopped server")
    harness.print_header("case", *ours, *peers)
    with harness.scratch_server() as folder:
        names = (f"run{number}" for number in itertools.count())

        def reduce(source: str) -> float:
            arguments = ("reduce", source, *TASK, "--name", next(names), "--out", folder / "out.m")
            return harness.gridgraph_command(*arguments).seconds

        for case in cases:
            harness.gridgraph_command("load", case, "--name", f"stored-{case}")
            harness.gridgraph_command("db", "stop")
            stopped = reduce(f"stored-{case}")
            for _ in range(harness.WARM_UP_RUNS):
                reduce(f"stored-{case}")
            stored = statistics.median(reduce(f"stored-{case}") for _ in range(7))
            times = [f"{seconds:.1f} s" for seconds in (stored, reduce(case), stopped)]
            harness.gridgraph_command("db", "stop")
            for peer in peers:
                outcome = peer_outcome(peer, case, folder, caps)
                times.append(outcome.failure or f"{outcome} ({outcome.seconds / stored:.1f}x)")
            harness.print_row([case, *times])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--peers", nargs="*", default=list(PEERS), choices=list(PEERS))
    parser.add_argument("--seconds", type=float, default=120, help="each peer's cap on time")
    parser.add_argument("--gigabytes", type=float, default=12, help="each peer's cap on memory")
    parser.add_argument("--as-peer", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.as_peer:
        warnings.simplefilter("ignore")
        logging.disable(logging.WARNING)
        peer, result = options.as_peer
        Path(result).write_text(str(PEERS[peer](read_grid(options.cases[0]))))
    else:
        caps = {"seconds": options.seconds, "memory": options.gigabytes * harness.GB}
        compare(options.cases, options.peers, caps)


if __name__ == "__main__":
    main()
