"""The grids and runs of one database."""

import getpass
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pandas as pd

from gridgraph import assets, reduction, studies
from gridgraph.display import Result, as_html
from gridgraph.errors import ConflictError, InputError, LimitError, SolveError
from gridgraph.grid import Grid
from gridgraph.requests.assets import ImportAssetsRequest, ListAssetsRequest
from gridgraph.requests.loading import ExportRequest, LoadRequest
from gridgraph.requests.reducing import ReduceRequest
from gridgraph.requests.revising import (
    DiffRequest,
    ExportGridRequest,
    ReviseRequest,
    UpdateAllRequest,
    WhereRequest,
)
from gridgraph.store import catalog, schema
from gridgraph.store.adhoc import run_query
from gridgraph.store.cookbook import cypher_of
from gridgraph.store.database import Database, Row
from gridgraph.store.grids import read_grid
from gridgraph.store.lineage import Lineage
from gridgraph.store.overview import overview
from gridgraph.workspace import hiding, records, updates
from gridgraph.workspace.awaited_file import AwaitedFile
from gridgraph.workspace.differences import GridDiff
from gridgraph.workspace.near_misses import grid_name, run_name
from gridgraph.workspace.run import Run
from gridgraph.workspace.signatures import takes

_SIMULTANEOUS_RUNS = 100


def connect(
    uri: str | None = None,
    *,
    username: str | None = None,
    password: str | None = None,
    database: str | None = None,
) -> "Workspace":
    """Open the given Neo4j, else the one in `NEO4J_URI`, else the private one."""
    if not isinstance(uri, str | None):
        raise InputError(f"`uri` must be text, such as 'bolt://localhost:7687', not {uri!r}.")
    opened = Database(uri, username, password, database)
    try:
        schema.prepare(opened)
    except BaseException:
        opened.close()
        raise
    return Workspace(opened, _login_name())


class Workspace:
    """Made by `connect`. Threads may share one."""

    def __init__(self, database: Database, who: str) -> None:
        self._database, self._who = database, who

    @cached_property
    def _last_solved(self) -> "reduction.prefetch.LastSolved":
        return reduction.prefetch.LastSolved()

    def __repr__(self) -> str:
        return f"<Workspace of {self._who} at {self._database.address.uri}>"

    def _repr_html_(self) -> str:
        grids = self.grids().drop(columns=["dclines", "base_mva", "notes"])
        tables = {"grids": grids, "runs": self.runs()}
        newest_first = {k: v[::-1].dropna(axis="columns", how="all") for k, v in tables.items()}
        return as_html("Workspace", newest_first)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._database.close()

    @takes(LoadRequest)
    def load(self, request: LoadRequest) -> dict[str, Any]:
        """Store a file, a CSV folder, a MATPOWER example, a Grid, or another tool's network."""
        return records.grid_info(reduction.sources.load(self._database, request, self._who))

    @takes(ReduceRequest)
    def reduce(self, request: ReduceRequest) -> Run:
        """Reduce a stored grid, or anything that `load` takes, and return the new run."""
        database, who = self._database, self._who
        options = reduction.plan.with_files_read(request)
        awaited = AwaitedFile(database, request, who)
        if request.name is not None:
            catalog.check_name("run", request.name)
            awaited.clear_earlier_try()
            catalog.check_free(database, "run", request.name)
        source = reduction.sources.resolve(database, request)
        export = None
        if request.out is not None:
            export = studies.export.Export(
                ExportRequest(request.out, request.model), source.electrical
            )
        plan = reduction.plan.make_plan(database, source, options, who, self._last_solved)

        def make(name: str) -> Run:
            begin = export.head_start(name, plan.grid["name"]) if export else None
            equivalent = reduction.reduce.reduce_grid(
                database, plan, name, who, begin, **awaited.mark
            )
            return Run(database, who, name, equivalent)

        try:
            run = self._new_run(request.name, plan.grid["name"], make)
        except (InputError, LimitError, SolveError):
            # A few requests turn out to be impossible only in the stages.
            if not options.follows_the_paper:
                source.take_back()
            raise
        if export:
            try:
                export.write(run._contents())
            except BaseException:
                self.delete_run(run.name)  # So that the same call works when it is tried again.
                raise
            awaited.written()
        return run

    @takes(ReviseRequest)
    def revise(self, request: ReviseRequest) -> dict[str, Any]:
        """Store a changed grid as a revision of `grid`, which itself never changes.

        changes: may also be a DataFrame or a list of dicts. source: anything that `load` takes.
        """
        queried = None
        if request.reads_sql:
            queried = assets.sql_frames.read_frame(request.url, request.table, request.query)
        entry = reduction.revise.revise(self._database, request, queried, self._who)
        return records.grid_info(entry)

    @takes(UpdateAllRequest)
    def update_all(self, request: UpdateAllRequest) -> dict[str, Any]:
        """Update every run of a grid. One that cannot be gets an `error`, and the others go on.

        Each of `runs` has a `status`: updated, failed, or current if that was done before.
        """
        return updates.update_all(self._database, request, self.run)

    @takes(DiffRequest)
    def diff(self, request: DiffRequest) -> GridDiff:
        """What was `added`, `removed` and `changed` from one stored grid to another."""
        names = request.grid, request.other
        found = GridDiff.between(names, *map(self.grid, names))
        if request.out is not None:
            studies.grid_export.write_edits(found.edits, request.out)
        return found

    @takes(WhereRequest)
    def where(self, request: WhereRequest) -> pd.DataFrame:
        """For each run of the grid: whether it has the thing `hidden`, and in which `home`."""
        return hiding.where(self._database, request)

    @takes(ExportGridRequest)
    def export(self, request: ExportGridRequest) -> None:
        """Write a whole stored grid, in the format that the suffix names."""
        entry = self._database.read(lambda tx: catalog.get(tx, "grid", request.grid))
        export = studies.grid_export.GridExport(request.path, entry["electrical"], request.series)
        export.write(request.grid, self.grid(request.grid), entry.get("parent"), entry.get("why"))

    def run(self, name: str) -> Run:
        return Run(self._database, self._who, run_name(name))

    def grid(self, name: str) -> Grid:
        """A stored grid's tables, as they were loaded."""
        name = grid_name(name)
        return self._database.read(lambda tx: read_grid(tx, catalog.get(tx, "grid", name)))

    def overview(self, grid: str) -> dict[str, pd.DataFrame]:
        """A stored grid's `areas`, `zones` and `voltage_levels`, each with its buses and MW."""
        grid = grid_name(grid)
        return Result(self._database.read(lambda tx: overview(tx, grid)), f"The grid {grid}")

    def grids(self) -> pd.DataFrame:
        """A revision has a `parent`, and `newest` is a grid's latest revision."""
        columns = ["grid", *records.GRID_FIELDS, "who", "when", "notes", "parent", "newest", "why"]
        return pd.DataFrame(self._listed("grid", records.grid_info), columns=columns)

    def runs(self) -> pd.DataFrame:
        """`newest` is the latest revision of a run's grid, if that has any."""
        columns = ["run", "grid", "parent", "stage", "buses", "edges", "who", "when", "newest"]
        return pd.DataFrame(self._listed("run", records.run_summary), columns=columns)

    def delete_run(self, name: str) -> None:
        """Refused while another run derives from it."""
        catalog.delete(self._database, "run", run_name(name))

    def delete_grid(self, name: str) -> None:
        """With its assets. Refused while it has runs or revisions."""
        catalog.delete(self._database, "grid", grid_name(name))

    def query(
        self, cypher: str, parameters: Mapping[str, Any] | None = None, **more: Any
    ) -> pd.DataFrame:
        """Run read-only Cypher, or the cookbook's query of that name.

        Parameters may also be given as keywords, and a Run stands for its name.
        """
        if not isinstance(cypher, str) or not isinstance(parameters, Mapping | None):
            raise InputError("A query is text, and its parameters are a dict or keywords.")
        given = dict(parameters or {}) | more
        given = {key: each.name if isinstance(each, Run) else each for key, each in given.items()}
        table = pd.DataFrame(run_query(self._database, cypher_of(cypher), given), dtype=object)
        # Beside a null, integers would turn into floats.
        return table.astype(table.loc[:, table.notna().all()].infer_objects().dtypes)

    @takes(ImportAssetsRequest)
    def import_assets(self, request: ImportAssetsRequest) -> dict[str, Any]:
        """Add and update a grid's assets, all or none, and return a summary."""
        mapping = assets.mapping.mapping_from(request.mapping, **request.settings)
        unmatched = None if request.unmatched is None else Path(request.unmatched)
        summary = assets.importing.import_assets(
            self._database,
            request.grid,
            mapping,
            request.remove_missing,
            request.dry_run,
            unmatched,
        )
        return records.with_notes_respelled(summary)

    @takes(ListAssetsRequest)
    def assets(self, request: ListAssetsRequest) -> pd.DataFrame:
        """A grid's assets in order of id: `id`, `kind`, `bus`, `circuit`, then its own columns."""
        return assets.places.list_assets(self._database, request)

    def _listed(self, kind: catalog.Kind, describe: Callable[[Row], Row]) -> list[Row]:
        entries, lineage = self._database.read(
            lambda tx: (catalog.entries(tx, kind), Lineage.read(tx))
        )
        return records.with_newest(list(map(describe, entries)), lineage)

    def _grid_info(self, name: str) -> Row:
        """As `load` or `revise` gave it."""
        return records.grid_info(self._database.read(lambda tx: catalog.get(tx, "grid", name)))

    def _is_only_a_grid(self, name: str) -> bool:
        return self._database.read(
            lambda tx: not catalog.find(tx, "run", name) and bool(catalog.find(tx, "grid", name))
        )

    def _lineage(self) -> Lineage:
        return self._database.read(Lineage.read)

    def _highest_voltage(self, request: ReduceRequest) -> float:
        """Of a source, which is not stored by this."""
        return reduction.sources.resolve(self._database, request).max_kv

    def _warm_up(self) -> None:
        reduction.warm_up.warm_up(self._database)

    def _new_run(self, name: str | None, grid: str, make: Callable[[str], Run]) -> Run:
        """With no name given, the first of GRID-1, GRID-2... that nobody else takes first."""
        if name is not None:
            return make(name)
        taken = set(self.runs()["run"])
        for number in range(1, len(taken) + _SIMULTANEOUS_RUNS):
            if (name := f"{grid[:180]}-{number}") not in taken:
                with suppress(ConflictError):
                    return make(name)
        raise ConflictError(f"No name is free for a run of {grid!r}. Give one.")


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "unknown"
