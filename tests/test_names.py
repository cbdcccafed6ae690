"""A name matches however it is spaced, wherever a user may give one."""

import numpy as np
import pytest

from gridgraph.errors import InputError
from gridgraph.formats.edit_table import read_edits
from gridgraph.formats.outages import read_outages
from gridgraph.numeric.flow.network import Network
from gridgraph.reduction.rules import matching
from tests.support.grids import complete, electrical

NAMES = ["MILL    1   ", "FORD  2", "FORD   2", "WEIR 3", "WEIR  3"]
GRID = electrical(complete(1, 2, 3, 4, 5), name=NAMES, kv=110.0)


@pytest.fixture(scope="module")
def run(workspace, fresh):
    return workspace.reduce(GRID, fresh())


@pytest.fixture(
    params=["table", "con", "con with kV", "edit", "edit rule", "rule", "column", "trace"]
)
def find(request, tmp_path):
    """From a name to the id of the one bus that it chooses."""

    def outage(source):
        return str(read_outages(source, Network(GRID), np.ones(5, bool))[0][0].buses[0] + 1)

    def con(name):
        (tmp_path / "a.con").write_text(f"CONTINGENCY A\nDISCONNECT BUS '{name}'\nEND\n")
        return outage(tmp_path / "a.con")

    def edit(text):
        (only,), _ = read_edits([{"action": "off", "element": "bus", "id": text}], GRID)
        return only.id

    def rule(spec):
        (row,) = matching("--keep", [spec], GRID, assets=None)
        return str(row + 1)

    return {
        "table": lambda name: outage([{"bus": name}]),
        "con": con,
        "con with kV": lambda name: con(f"{name}  110.00"),
        "edit": edit,
        "edit rule": lambda name: edit(f"name:{name}"),
        "rule": lambda name: rule(f"bus:{name}"),
        "column": lambda name: rule(f"name:{name}"),
        "trace": lambda name: request.getfixturevalue("run").trace(name)["bus"],
    }[request.param]


def test_spacing_matters_only_where_it_tells_names_apart(find):
    typed = "MILL 1", "MILL      1", "FORD  2", "FORD   2", "WEIR 3", "WEIR  3"
    assert list(map(find, typed)) == ["1", "1", "2", "3", "4", "5"]
    with pytest.raises(InputError, match=r"ids: 2, 3|could mean 'FORD  2', 'FORD   2'"):
        find("FORD 2")
    with pytest.raises(InputError, match=r"no bus"):
        find("MILL1")
