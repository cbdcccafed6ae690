"""From another tool's network, through a reduction, and back into that tool."""

import networkx as nx
import numpy as np
import pandapower
import pandapower.networks
import pypowsybl
import pytest

from gridgraph.formats import read_grid
from gridgraph.formats.utility import to_pypsa
from tests.support import reference
from tests.support.grids import complete, electrical

pytestmark = pytest.mark.filterwarnings("ignore")


def test_pandapower_there_and_back(workspace, fresh):
    net = pandapower.networks.mv_oberrhein()
    run = workspace.reduce(net, fresh(), collapse_generators=True, keep=["bus:100", "bus:200"])
    small = run.to_pandapower()
    for each in (net, small):
        pandapower.runpp(each)
    assert len(small.bus) < len(net.bus) / 10
    columns = ["vm_pu", "va_degree"]
    assert np.allclose(small.res_bus[columns], net.res_bus.loc[small.bus.index, columns], atol=1e-5)
    assert "line:0" in set(run.circuit_map()["circuit"])


def test_pypsa_there_and_back_and_its_clustering(workspace, fresh):
    chain = [(1, 5, {"x": 0.01}), (5, 6, {"x": 0.2}), (6, 2, {"x": 0.01}), (4, 7)]
    network = to_pypsa(electrical([*complete(1, 2, 3, 4), *chain]))
    run = workspace.reduce(network, fresh())
    small, busmap = run.to_pypsa(), run.to_pypsa_busmap()
    assert busmap.tolist() == ["1", "2", "3", "4", "1", "2", "4"]
    plain = network.copy()
    # PyPSA wants a cluster's buses to agree on these.
    plain.buses[["control", "v_mag_pu_set", "label"]] = "PQ", 1.0, ""
    plain.lines["label"] = ""
    assert plain.cluster.spatial.cluster_by_busmap(busmap).buses.index.tolist() == [
        "1",
        "2",
        "3",
        "4",
    ]
    for each in (network, small):
        each.pf()
    for quantity in ("v_mag_pu", "v_ang"):
        assert np.allclose(
            small.buses_t[quantity], network.buses_t[quantity][small.buses.index], atol=1e-6
        )


def test_psse_there_and_back(workspace, fresh, shared_data, tmp_path):
    source = shared_data / "formats" / "wecc240_v34.raw"
    run = workspace.reduce(source, fresh(), out=tmp_path / "small.raw")
    assert run.info["buses"] < 243 == len(run.bus_map())
    small = pypowsybl.network.load(tmp_path / "small.raw")
    settings = pypowsybl.loadflow.Parameters(
        distributed_slack=False,
        use_reactive_limits=False,
        voltage_init_mode=pypowsybl.loadflow.VoltageInitMode.PREVIOUS_VALUES,
    )
    assert pypowsybl.loadflow.run_ac(small, settings)[0].status.name == "CONVERGED"
    small.per_unit = True
    solved = small.get_bus_breaker_view_buses()["v_mag"]
    expected = reference.voltages(read_grid(source))[solved.index.str.removeprefix("B")]
    assert np.allclose(solved, np.abs(expected), atol=1e-5)


def test_graphs(reduced, tmp_path):
    run = reduced("case118")
    run.export(tmp_path / "small.graphml")
    graph = nx.read_graphml(tmp_path / "small.graphml")
    assert (len(graph), graph.number_of_edges()) == (run.info["buses"], run.info["edges"])
    assert graph.nodes["12"]["buses"] == 2
    subgraph = run.to_py2neo()
    assert {node["id"] for node in subgraph.nodes} == set(graph)
    meta = [edge for edge in subgraph.relationships if type(edge).__name__ == "META_EDGE"]
    assert sorted(edge["b_ft"] for edge in meta) == sorted(run.edges()["b_ft"].dropna())
