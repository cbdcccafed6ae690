"""MATPOWER cases, as `.m` and `.mat` files."""

from collections.abc import Sequence
from pathlib import Path

from gridgraph.errors import InputError
from gridgraph.formats.atomic import atomic_file
from gridgraph.formats.matpower.from_grid import bus_numbers, case_from_grid
from gridgraph.formats.matpower.m_writer import write_script
from gridgraph.formats.matpower.script import read_script
from gridgraph.formats.matpower.to_grid import grid_from_case
from gridgraph.grid import Grid

__all__ = ["bus_numbers", "read", "write"]


def read(path: Path) -> Grid:
    if path.suffix.lower() == ".mat":
        from gridgraph.formats.matpower.mat_file import read_mat

        return grid_from_case(read_mat(path))
    return grid_from_case(read_script(path))


def write(grid: Grid, path: Path, comments: Sequence[str] = ()) -> None:
    if not grid.electrical:
        raise InputError(
            f"Cannot write {path}: the grid is topology only, and a MATPOWER case needs "
            "impedances. Write a CSV folder instead, by giving a name with no suffix."
        )
    fields = case_from_grid(grid)
    with atomic_file(path) as draft:
        if path.suffix.lower() == ".mat":
            from gridgraph.formats.matpower.mat_file import write_mat

            write_mat(fields, draft, comments)
        else:
            write_script(fields, draft, comments)
