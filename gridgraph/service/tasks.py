"""What each kind of job does, in a worker process."""

import json
from pathlib import Path
from typing import Any

from gridgraph import progress
from gridgraph.plain import plain
from gridgraph.store import catalog, uploads
from gridgraph.store.database import Database, Row
from gridgraph.workspace import Workspace


def perform(database: Database, job: Row) -> Any:
    workspace, request = Workspace(database, job["who"]), json.loads(job["request"])
    match job["kind"]:
        case "load":
            # Relative to the worker's own empty folder, so that messages name no other.
            path = Path(request.pop("file"))
            progress.report("Fetching the upload")
            with path.open("wb") as file:
                uploads.read(database, job["id"], job["salt"], file)
            return plain(workspace.load(path, job["target"], **request))
        case "reduce":
            _reduce(database, job, request)
            return plain(workspace.run(job["target"]).info)
        case "expand":
            return plain(workspace.run(request.pop("run")).expand(job["target"], **request).info)
        case _:
            return plain(workspace.run(job["target"]).validate(**request))


def _reduce(database: Database, job: Row, request: Row) -> None:
    """Unlike `Workspace.reduce`, this can never take a grid's name or a rule for a path."""
    from gridgraph.reduction.options import Options
    from gridgraph.reduction.reduce import reduce_grid

    name = request.pop("grid")
    grid = database.read(lambda tx: catalog.get(tx, "grid", name))
    request["keep"] = tuple(dict.fromkeys(request["keep"]))
    reduce_grid(database, grid, job["target"], Options(**request), job["who"])
