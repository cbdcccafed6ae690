"""An equivalent as a file or a folder."""

import logging
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from gridgraph import progress
from gridgraph.background import in_background
from gridgraph.checks import expanded
from gridgraph.errors import InputError
from gridgraph.extras import require
from gridgraph.formats import check_destination, is_folder, matpower, write_grid, write_pypsa
from gridgraph.formats.atomic import atomic_file, check_writable
from gridgraph.grid import Grid
from gridgraph.requests.loading import ExportRequest
from gridgraph.requests.options import Model

if TYPE_CHECKING:
    from gridgraph.numeric.equivalents.equivalent import Equivalent

_log = logging.getLogger("gridgraph")
_NEEDS = {".graphml": "networkx", ".json": "pandapower", ".nc": "pypsa"}


class Contents(NamedTuple):
    """What an export may hold. No format needs it all, so each part is made only on request."""

    info: dict[str, Any]
    case: Callable[[Model], Grid]
    graph: Callable[[], Any]
    maps: Callable[[], dict[str, pd.DataFrame]]
    with_series: Callable[[], Any] | None = None  # a PyPSA network, ready for `optimize`


class Export:
    """Refuses at once what would stop it later, so that it can be made before its run."""

    def __init__(self, request: ExportRequest, electrical: bool) -> None:
        self._path, self._model = expanded(request.path), request.model
        self._suffix = "" if is_folder(self._path) else self._path.suffix.lower()
        self._script: Future[list[str]] | None = None
        self._with_series, self._dc_only = request.series, False
        check_series(self._path, request.series)
        if self._suffix == ".graphml":
            check_writable(self._path, folder=False)
        else:
            check_destination(self._path)
            if self._suffix and not electrical:
                raise InputError(
                    f"Cannot write {request.path}: this grid has no impedances. "
                    "Export it as CSV (a folder, or a name with no suffix) or as .graphml."
                )
        if package := _NEEDS.get(self._suffix):
            require(package, package)

    def head_start(self, run: str, grid: str) -> Callable[["Equivalent", list[str]], None]:
        """A function that, given the equivalent and its notes, composes a MATPOWER case.

        That goes on while Neo4j commits the run. Nothing reaches the disk before `write`.
        """

        def begin(equivalent: "Equivalent", notes: list[str]) -> None:
            if self._suffix == ".m":
                self._model, self._dc_only = equivalent.model_for(self._model), equivalent.dc_only
                case, comments = equivalent.case(self._model), self._comments(run, grid, notes)
                self._script = in_background(
                    lambda: list(matpower.script_of(case, self._path, comments))
                )

        return begin

    def write(self, contents: Contents) -> None:
        path, info = self._path, contents.info
        progress.report(f"Writing {path}")
        if self._suffix == ".graphml":
            graph = contents.graph()
            with atomic_file(path) as draft:
                require("networkx", "networkx").write_graphml(graph, draft)
            return
        self._dc_only = info["method"] in ("dispatch", "zones")
        if self._dc_only or self._with_series:
            self._model = "dc"
            if self._suffix == ".nc" and contents.with_series:
                network = contents.with_series()
                comments = self._comments(info["run"], info["grid"], info["notes"])
                write_pypsa(network, path, [*comments, *network.meta["comments"]])
                return
        if self._model == "ac" and info["converged"] is False:
            _log.warning("%s: the base case does not solve, so its loads are estimates.", path)
        if self._script:
            matpower.write_script(self._script.result(), path)
            return
        comments = self._comments(info["run"], info["grid"], info["notes"])
        maps = {} if self._suffix else contents.maps()
        write_grid(contents.case(self._model), path, comments=comments, tables=maps)

    def _comments(self, run: str, grid: str, notes: list[str]) -> list[str]:
        is_exact = self._model == "dc" and not self._dc_only
        limit = ["Exact for a DC power flow only."] if is_exact else []
        return [f"{title(self._model, run, grid)}.", *limit, *notes]


def check_series(path: Path, series: bool) -> None:
    if series and (is_folder(path) or path.suffix.lower() != ".nc"):
        raise InputError(f"--series is for PyPSA, so {path} must be a .nc file.")


def title(model: Model, run: str, grid: str) -> str:
    return f"{model.upper()} equivalent of the grid {grid}: gridgraph's run {run}"
