"""What a user of pandapower or PyPSA would write: read a network, reduce it, and write the result.

    peer_scripts.py pandapower net.json small.json [--area 3]
    peer_scripts.py pypsa network.nc small.nc

It imports no gridgraph, so that it can be timed as a whole process. It prints the seconds of the
reduction alone. With --warm, those leave out what the tool compiles on its first call.
"""

import argparse
import logging
import time
import warnings


def pandapower_seconds(source: str, out: str, area: str | None, warm: bool) -> float:
    import pandapower

    if warm:
        from pandapower.networks import case30

        pandapower_equivalent(case30(), None)
    net = pandapower.from_json(source)
    inside = set(net.bus.index[net.bus["case_area"] == int(area)]) if area else None
    started = time.perf_counter()
    small = pandapower_equivalent(net, inside)
    seconds = time.perf_counter() - started
    pandapower.to_json(small, out)
    return seconds


def pandapower_equivalent(net, inside: set[int] | None):
    """Extended Ward round the buses `inside`, with one tier of buffer; or Ward for the trees."""
    import networkx
    import pandapower
    from pandapower.grid_equivalents import get_equivalent
    from pandapower.topology import create_nxgraph

    graph = networkx.Graph(create_nxgraph(net))
    if inside:
        method, boundary = "xward", networkx.node_boundary(graph, inside)
    else:
        ringed = graph.copy()
        # A ring through each slack keeps it in the 2-core, as gridgraph keeps it.
        for slack in [*net.ext_grid["bus"], *net.gen["bus"][net.gen["slack"]]]:
            networkx.add_cycle(ringed, [slack, -2 * slack - 1, -2 * slack - 2])
        core = set(networkx.k_core(ringed, 2)) & set(graph)
        method, boundary = "ward", networkx.node_boundary(graph, set(graph) - core)
        inside = core - boundary
    start = {}
    if "case_vm" in net.bus:
        start = {"init_vm_pu": net.bus["case_vm"], "init_va_degree": net.bus["case_va"]}
    pandapower.runpp(net, calculate_voltage_angles=True, **start)
    buses = sorted(boundary), sorted(inside)
    return get_equivalent(net, method, *buses, calculate_voltage_angles=True)


def pypsa_seconds(source: str, out: str) -> float:
    import pypsa
    from pypsa.clustering.spatial import busmap_by_stubs, get_clustering_from_busmap

    network = pypsa.Network(source)
    started = time.perf_counter()
    clustering = get_clustering_from_busmap(network, busmap_by_stubs(network))
    seconds = time.perf_counter() - started
    clustering.n.export_to_netcdf(out)
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("peer", choices=["pandapower", "pypsa"])
    parser.add_argument("source")
    parser.add_argument("out")
    parser.add_argument("--area")
    parser.add_argument("--warm", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    if options.peer == "pypsa":
        print(pypsa_seconds(options.source, options.out))
    else:
        print(pandapower_seconds(options.source, options.out, options.area, options.warm))


if __name__ == "__main__":
    main()
