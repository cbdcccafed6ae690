from dataclasses import replace

import numpy as np
import pytest
import scipy.io
from pypower.api import loadcase, ppoption, runpf

from gridgraph.errors import InputError
from gridgraph.formats import check_destination, read_grid, write_grid
from gridgraph.formats.matpower import bus_numbers
from gridgraph.grid import Grid
from tests.formats.samples import assert_same_grid, awkward_grid


def again(grid, path, **options):
    write_grid(grid, path, **options)
    return read_grid(path)


@pytest.mark.parametrize("suffix", [".m", ".mat", ""])
@pytest.mark.parametrize("name", ["case30Q", "case33bw", "case_RTS_GMLC", "case_ACTIVSg200"])
def test_examples_come_back_unchanged(tmp_path, name, suffix):
    grid = read_grid(name)
    assert_same_grid(again(grid, tmp_path / f"out{suffix}"), grid)


def test_the_lesser_fields_are_read():
    solved = read_grid("case_ACTIVSg200")
    assert {"gentype", "genfuel", "cost"} <= set(solved.generators)
    assert {"name", "lam_p"} <= set(solved.buses)
    with_dc = read_grid("case_RTS_GMLC")
    assert with_dc.dclines[["from_bus", "to_bus"]].to_numpy().tolist() == [["113", "316"]]
    assert len(with_dc.extras["areas"]) == 3
    assert not with_dc.generators["in_service"].all()


@pytest.mark.parametrize("suffix", [".m", ".mat"])
def test_awkward_text_and_numbers_come_back_unchanged(tmp_path, suffix):
    grid, comments = awkward_grid(), ["one\nmpc.baseMVA = 1;\rmpc.gen = [];", "{"]
    assert_same_grid(again(grid, tmp_path / f"out{suffix}", comments=comments), grid)


def test_bus_numbers_keep_those_that_are_numbers():
    assert bus_numbers(["a", "7", "007", "0", "3", "-1"]).tolist() == [8, 7, 9, 10, 3, 11]


@pytest.mark.parametrize(
    ("stem", "function"), [("my case-2", "my_case_2"), ("9é", "case_9_"), ("end", "case_end")]
)
def test_the_function_name_is_valid(tmp_path, stem, function):
    write_grid(read_grid("case9"), tmp_path / f"{stem}.m")
    assert (tmp_path / f"{stem}.m").read_text().startswith(f"function mpc = {function}\n")


def test_end_shunts_in_service_go_to_the_buses(tmp_path):
    grid = read_grid("case9")
    branches = grid.branches.assign(g_from=np.nan, b_to=0.0)
    branches.loc[0, ["g_from", "b_to"]] = 0.01, -0.5
    branches.loc[1, ["b_to", "in_service"]] = 9.0, False
    buses = again(replace(grid, branches=branches), tmp_path / "out.m").buses
    assert buses["gs"].tolist() == [1, 0, 0, 0, 0, 0, 0, 0, 0]
    assert buses["bs"].tolist() == [0, 0, 0, -50, 0, 0, 0, 0, 0]


def test_a_missing_cost_is_written_as_zero_and_a_bad_one_refused(tmp_path):
    grid = read_grid("case9")
    grid.generators["cost"] = ["1 0 0 2 0 0 9 90", None, "2 0 0 1 4"]
    costs = again(grid, tmp_path / "out.m").generators["cost"]
    assert costs.tolist() == ["1 0 0 2 0 0 9 90", "2 0 0 2 0 0", "2 0 0 1 4"]
    grid.generators["cost"] = "cheap"
    with pytest.raises(InputError, match="'cheap', not a MATPOWER cost row"):
        write_grid(grid, tmp_path / "out.m")


@pytest.mark.filterwarnings("ignore")
def test_pypower_solves_the_feeder_to_its_published_losses(tmp_path):
    write_grid(read_grid("case33bw"), tmp_path / "out.mat")
    stored = scipy.io.loadmat(tmp_path / "out.mat")["mpc"][0, 0]
    case = {name: stored[name] for name in ("bus", "gen", "branch")}
    case = loadcase(case | {"baseMVA": stored["baseMVA"].item(), "version": "2"})
    solved, converged = runpf(case, ppoption(VERBOSE=0, OUT_ALL=0))
    assert converged
    assert solved["gen"][0, 1] - 3.715 == pytest.approx(0.2027, abs=1e-4)


def test_topology_only_and_unknown_suffixes_are_refused(tmp_path):
    grid = read_grid("case9")
    bare = Grid.from_tables(grid.buses[["id"]], grid.branches[["from_bus", "to_bus"]])
    with pytest.raises(InputError, match="topology only"):
        write_grid(bare, tmp_path / "out.m")
    with pytest.raises(InputError, match=r"must end in \.m"):
        check_destination(tmp_path / "out.txt")
    assert list(tmp_path.iterdir()) == []
