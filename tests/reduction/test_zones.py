"""One bus for each zone, against dense linear algebra on PYPOWER's matrices."""

from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from gridgraph.errors import InputError
from gridgraph.formats import read_grid
from gridgraph.formats.zone_map import read_zone_map
from gridgraph.numeric.dispatch.capacities import fitted_ratings
from gridgraph.reduction.repeating import options_to_repeat
from tests.support import reference
from tests.support.dispatch import Reference, congested_grid
from tests.support.grids import edge_set
from tests.support.runs import assert_graph_is_the_export, graph_of

GRID = congested_grid(3, size=120, loops=70)
RTS = "case_RTS_GMLC"


@pytest.fixture(scope="module")
def run(workspace, fresh):
    return workspace.run(workspace.reduce(GRID, fresh(), zones="kmeans:7").name)


def capacity(grid, sent):
    """The least rating / |PTDF| for these injections, which add up to zero."""
    model, rating = Reference(grid), grid.branches["rate_a"].to_numpy()
    idle = np.zeros(len(grid.generators))
    use = np.abs(model.flows(-sent, idle) - model.flows(0 * sent, idle))
    return 1 / np.max(use[rating > 0] / rating[rating > 0])


def test_each_zone_is_one_piece_with_all_its_load_and_generators(run):
    buses, case = run.bus_map(), run.equivalent()
    assert len(case.buses) == buses["zone"].nunique() == 7
    for (zone, home), members in buses.groupby(["zone", "to_bus"]):
        assert nx.is_connected(graph_of(GRID).subgraph(members["bus"]))
        assert run.members(home).buses["id"].sort_values().tolist() == sorted(members["bus"])
        row = case.buses.set_index("id").loc[home]
        assert (row["name"], row["pd"]) == (
            zone,
            pytest.approx(GRID.buses["pd"][members.index].sum()),
        )
    home_of = buses.set_index("bus")["to_bus"]
    assert case.generators["bus"].tolist() == home_of[GRID.generators["bus"]].tolist()
    assert run.generator_map()["to_bus"].tolist() == case.generators["bus"].tolist()
    assert case.buses["id"][case.buses["type"] == 3].tolist() == [home_of["1"]]
    hidden = buses[buses["kind"] == "zone"].iloc[0]
    assert run.trace(hidden["bus"])["zone"] == hidden["zone"]
    assert_graph_is_the_export(run)


def test_a_line_holds_the_ties_between_its_zones(run):
    circuits = run.circuit_map()
    assert set(circuits["kind"]) == {"zone", "edge"}
    for ends, ties in circuits.groupby(["to_bus", "to_bus2"]):
        assert run.members(*ends).circuits["id"].tolist() == ties["circuit"].tolist()


def test_reactances_are_the_kron_reduction(workspace, fresh, run):
    whole = workspace.reduce(run.grid, fresh(), zones="kmeans:7", drop_weak=0).equivalent()
    kept = GRID.buses["id"].isin(whole.buses["id"]).to_numpy()
    expected = reference.schur_complement(reference.matrix(GRID, "dc"), kept)
    reference.assert_same_matrix(reference.matrix(whole, "dc"), expected)


def test_ties_only(workspace, fresh, run):
    ties = workspace.reduce(run.grid, fresh(), zones="kmeans:7", ties_only=True)
    touching = ties.circuit_map().dropna(subset="to_bus2")[["to_bus", "to_bus2"]]
    assert edge_set(ties.edges()) == set(map(frozenset, touching.to_numpy()))
    assert len(ties.edges()) < len(run.edges())


def test_the_reported_errors_of_transfer_capacity_are_true(run):
    case, zone, generators = run.equivalent(), run.bus_map()["zone"], GRID.generators
    capacities = generators["pmax"].where(generators["in_service"], 0).groupby(generators["bus"])
    weight = GRID.buses["pd"] + GRID.buses["id"].map(capacities.sum()).fillna(0)
    key = (weight / weight.groupby(zone).transform("sum")).to_numpy()
    errors = []
    for one, other in combinations(case.buses["name"], 2):
        full = capacity(GRID, key * (1.0 * (zone == one) - (zone == other)).to_numpy())
        sent = 1.0 * (case.buses["name"] == one) - (case.buses["name"] == other)
        errors.append(100 * abs(capacity(case, sent.to_numpy()) / full - 1))
    expected = {"median": np.median(errors), "mean": np.mean(errors), "max": max(errors)}
    assert run.info["zones"]["error"] == pytest.approx(expected, abs=1e-3)
    assert Reference(case).solve() is not None


def test_ratings_that_give_the_capacities_exactly_are_found():
    use = np.random.default_rng(0).uniform(0, 1, (6, 40))
    capacities = np.min(np.arange(100, 160, 10)[:, None] / use, axis=0)
    ratings = fitted_ratings(use, capacities, least=np.zeros(6))
    assert np.min(ratings[:, None] / use, axis=0) == pytest.approx(capacities)
    assert fitted_ratings(use, capacities, least=np.full(6, 130.0)).min() >= 130


def test_areas_with_a_dc_line_and_every_later_use(reduced, tmp_path):
    run = reduced(RTS, zones="area")
    case = run.equivalent()
    assert case.buses["name"].tolist() == ["1", "2", "3"]
    assert case.dclines[["from_bus", "to_bus"]].to_numpy().tolist() == [
        case.buses["id"][[0, 2]].tolist()
    ]
    assert run.edges()["rate_a"].tolist() == case.branches["rate_a"].tolist()
    assert run.validate()["dispatch"]["cost"]["max"] < 0.1
    run.report(tmp_path / "report.html")
    assert "Zonal model, MW" in (tmp_path / "report.html").read_text()
    run.export(tmp_path / "tables")
    assert read_grid(tmp_path / "tables").buses["pd"].sum() == pytest.approx(8550)
    with pytest.raises(InputError, match="cannot be expanded"):
        run.expand("never", everything=True)


def test_a_users_map_is_stored_and_needs_no_costs(workspace, fresh, run, tmp_path):
    zones = run.bus_map()[["bus", "zone"]].assign(zone=lambda table: "Zone " + table["zone"])
    zones.to_csv(file := tmp_path / "zones.csv", index=False, sep=";")
    free = replace(GRID, generators=GRID.generators.drop(columns="cost"))
    mapped = workspace.reduce(free, fresh(), zones=f"@{file}")
    file.unlink()
    stored = options_to_repeat(workspace._database, mapped._entry).zones
    again = workspace.reduce(mapped.grid, fresh(), zones=stored)
    assert again.bus_map()["zone"].tolist() == zones["zone"].tolist()


def test_kmeans_goes_by_coordinates_where_there_are_any(workspace, fresh):
    grid = read_grid(RTS)
    area = grid.buses["area"].astype(int)
    place = area * 10 + np.random.default_rng(0).uniform(0, 1, len(area))
    grid = replace(grid, buses=grid.buses.assign(x=place, y=40.0))
    assert (
        workspace.reduce(grid, fresh(), zones="kmeans:3")
        .bus_map()["zone"]
        .equals(grid.buses["area"].astype(object))
    )


def test_a_zone_in_pieces_is_refused_or_mended(workspace, fresh):
    with pytest.raises(InputError, match=r"zone '3' is in 2 pieces.*bus 28, 29, 38.*mend_zones"):
        workspace.reduce("case39", fresh(), zones="area")
    zones = workspace.reduce("case39", fresh(), zones="area", mend_zones=True).bus_map()
    assert zones.set_index("bus")["zone"][["26", "28", "29", "38"]].nunique() == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"zones": dict.fromkeys(range(1, 120), "all")}, "leaves bus 120 in no zone"),
        ({"zones": {"1": "a", "nowhere": "b"}}, "row 2: the grid has no bus 'nowhere'"),
        ({"zones": "owner"}, "have no column 'owner'"),
        ({"zones": {1, 2}}, "kmeans:N, or @file, not"),
        ({"zones": "kmeans:121"}, "takes a count from 1.* to 120"),
        ({"zones": "kmeans:3", "keep": "bus:1"}, "takes no `keep`"),
    ],
)
def test_bad_zones_store_nothing(workspace, fresh, run, options, message):
    name = fresh()
    with pytest.raises(InputError, match=message):
        workspace.reduce(run.grid, name, **options)
    assert name not in set(workspace.runs()["run"])


@pytest.mark.parametrize(
    "text",
    [
        "bus,zone\n1,N\n2,7\n",
        "\ufeffZone;Bus ID;note\r\nN;1.0;x\r\n7.0;2;\r\n",
        "name,busmap\n2,7\n1,N\n1,N\n",
    ],
)
def test_a_map_as_people_save_it(tmp_path, text):
    (file := tmp_path / "map.csv").write_text(text, encoding="utf-8")
    assert read_zone_map(file, pd.Index(["1", "2"]))[0].tolist() == ["N", "7"]


def test_a_bus_in_two_zones(tmp_path):
    (file := tmp_path / "map.csv").write_text("bus,zone\n1,N\n1,S\n")
    with pytest.raises(InputError, match=r"map.csv, line 3: bus '1' is in another zone"):
        read_zone_map(file, pd.Index(["1"]))


@pytest.mark.parametrize("options", [{"zones": "kmeans:3"}, {"dispatch": True, "buses": 25}])
def test_load_in_an_island_with_no_generator_is_noted(workspace, fresh, options):
    grid = congested_grid(1)
    island = grid.buses[:1].assign(id="far", type=1, pd=7.0)
    grid = replace(grid, buses=pd.concat([grid.buses, island], ignore_index=True))
    notes = workspace.reduce(grid, fresh(), **options).info["notes"]
    assert [note for note in notes if "no generator" in note] == [
        "In an island with no generator, so its load is left out of the dispatch: bus far."
    ]
