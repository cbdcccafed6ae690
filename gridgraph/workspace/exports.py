"""A run as a file or a folder."""

import logging
import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from gridgraph import progress
from gridgraph.errors import InputError
from gridgraph.extras import require
from gridgraph.formats import check_destination, write_grid
from gridgraph.formats.atomic import atomic_file, check_writable
from gridgraph.workspace import graphs

if TYPE_CHECKING:
    from gridgraph.workspace.run import Run

_log = logging.getLogger("gridgraph")
_NEEDS = {".graphml": "networkx", ".json": "pandapower", ".nc": "pypsa"}


def check_export(path: str | Path | None, model: str, electrical: bool) -> None:
    if model not in ("ac", "dc"):
        raise InputError(f"--model must be ac or dc, not {model!r}.")
    if path is None:
        return
    suffix = "" if Path(path).is_dir() else Path(path).suffix.lower()
    if suffix == ".graphml":
        check_writable(path, folder=False)
    else:
        check_destination(path)
        if suffix and not electrical:
            raise InputError(
                f"Cannot write {path}: this grid has no impedances. "
                "Export it as CSV (a folder, or a name with no suffix) or as .graphml."
            )
    if package := _NEEDS.get(suffix):
        require(package, package)


def check_not_source(path: str | Path | None, source: object) -> None:
    if path is not None and isinstance(source, str | os.PathLike):
        with suppress(OSError, ValueError):
            if Path(path).expanduser().samefile(Path(source).expanduser()):
                raise InputError(f"Cannot write {path}: that is the source. Choose another name.")


def export(run: "Run", path: str | Path, model: str) -> None:
    info = run.info
    check_export(path, model, electrical=info["converged"] is not None)
    progress.report(f"Writing {path}")
    if Path(path).suffix.lower() == ".graphml":
        graph = graphs.to_networkx(run)
        with atomic_file(path) as draft:
            require("networkx", "networkx").write_graphml(graph, draft)
        return
    if model == "ac" and info["converged"] is False:
        _log.warning("%s: the base case does not solve, so its loads are estimates.", path)
    comments = [
        f"{model.upper()} equivalent of the grid {run.grid}: gridgraph's run {run.name}.",
        *(["Exact for a DC power flow only."] if model == "dc" else []),
        *info["notes"],
    ]
    is_folder = Path(path).is_dir() or not Path(path).suffix
    tables = {"busmap": run.bus_map(), "circuitmap": run.circuit_map()} if is_folder else {}
    write_grid(run.equivalent(model), path, comments=comments, tables=tables)  # type: ignore[arg-type]
