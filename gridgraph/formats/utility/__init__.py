"""Utilities' file formats, and the networks of pandapower and PyPSA.

Each reader fills a `draft.Draft`, which says how equipment is modelled in all of them. Rules that
belong to one tool are in its folder: `psse`, `powsybl` (CGMES, UCTE and XIIDM), `pandapower` and
`pypsa`. Every writer starts from `exporting.restate`.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gridgraph.errors import InputError
from gridgraph.formats.atomic import atomic_file
from gridgraph.formats.options import ReadOptions
from gridgraph.formats.text import reading
from gridgraph.formats.utility.failures import explained
from gridgraph.formats.utility.pandapower import json_file
from gridgraph.formats.utility.pandapower.from_net import from_pandapower
from gridgraph.formats.utility.pandapower.to_net import to_pandapower
from gridgraph.formats.utility.powsybl import files, ucte
from gridgraph.formats.utility.psse import reader, writer
from gridgraph.formats.utility.pypsa import folders, netcdf
from gridgraph.formats.utility.pypsa.from_network import from_pypsa
from gridgraph.formats.utility.pypsa.to_network import to_pypsa
from gridgraph.grid import Grid

__all__ = [
    "from_object",
    "read",
    "read_pypsa_folder",
    "to_pandapower",
    "to_pypsa",
    "write",
    "write_pypsa",
]

_READERS = {
    **dict.fromkeys((".raw", ".rawx"), ("PSS/E", reader.read)),
    **dict.fromkeys((".uct", ".ucte"), ("UCTE", ucte.read)),
    **dict.fromkeys((".xiidm", ".iidm"), ("XIIDM", files.read_xml)),
    **dict.fromkeys((".xml", ".zip"), ("CGMES or XIIDM", files.read_xml)),
    ".json": ("pandapower", json_file.read),
    ".nc": ("PyPSA", netcdf.read),
}
_WRITERS = {".raw": writer.write, ".json": json_file.write, ".nc": netcdf.write}


def read(path: Path, options: ReadOptions) -> Grid:
    """Read the format that the suffix names. A folder holds CGMES."""
    suffix = ".zip" if path.is_dir() else path.suffix.lower()
    kind, read_file = _READERS[suffix]
    with explained(f"Cannot read {path.name} as {kind}"), reading(path, folder_allowed=True):
        return read_file(path, options)


def read_pypsa_folder(path: Path, options: ReadOptions, label: str) -> Grid:
    with explained(f"Cannot read {label} as PyPSA's tables"):
        return folders.read(path, options, label)


def from_object(network: Any, options: ReadOptions) -> Grid:
    """Convert a pandapower net or a PyPSA Network, which stays as it was."""
    kinds = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(network).__mro__}
    for kind, source, convert in (
        (("pandapower", "pandapowerNet"), "The pandapower net", from_pandapower),
        (("pypsa", "Network"), "The PyPSA network", from_pypsa),
    ):
        if kind in kinds:
            with explained(f"{source} cannot be used"):
                return convert(network, source, options)
    raise InputError(
        f"A grid comes from a path, a PYPOWER case, a pandapower net or a PyPSA Network, "
        f"not from a {type(network).__name__}."
    )


def write(grid: Grid, path: Path, comments: Sequence[str] = ()) -> None:
    """Write PSS/E RAW 33, pandapower JSON or PyPSA netCDF, as the suffix says."""
    tables = [name for name, value in grid.extras.items() if isinstance(value, list | dict)]
    if tables and path.suffix.lower() != ".raw":  # RAW's writer lists what it leaves out.
        comments = [*comments, f"Left out of this file: {', '.join(tables)}."]
    with atomic_file(path) as temporary:
        _WRITERS[path.suffix.lower()](grid, temporary, comments)


def write_pypsa(network: Any, path: Path, comments: Sequence[str]) -> None:
    with atomic_file(path) as temporary:
        netcdf.write_network(network, temporary, comments)
