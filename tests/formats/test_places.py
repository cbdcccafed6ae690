"""Each reader says where an error is, and the error keeps its kind."""

import pytest

from gridgraph.errors import InputError, NotFoundError
from gridgraph.formats.edit_table import outage_edits, read_edits
from tests.support.edits import rows
from tests.support.grids import complete, electrical

GRID = electrical(complete(1, 2, 3), Height=[1.0, 2.0, 3.0])


def test_the_place_comes_before_the_cause():
    with pytest.raises(NotFoundError, match=r"^--outage 9: There is no circuit '9'"):
        outage_edits(["9"], GRID)
    with pytest.raises(NotFoundError, match=r"^The table, row 1: there is no bus '9'"):
        read_edits(rows("set bus 9 pd 1"), GRID)


def test_a_columns_title_keeps_its_capital():
    with pytest.raises(InputError, match=r"^The table, row 1: Height is 'tall'"):
        read_edits(rows("set bus 1 Height tall"), GRID)
