"""Runs: start, list, show, expand, validate, export and delete."""

import re
from typing import Literal
from urllib.parse import quote

from fastapi import Request, Response
from pydantic import Field, StrictInt

from gridgraph.errors import InputError
from gridgraph.reduction import keep
from gridgraph.reduction.options import Options
from gridgraph.service import downloads
from gridgraph.service.access import context_of, needs, user_of
from gridgraph.service.documents import page_of
from gridgraph.service.routes import deletion
from gridgraph.service.routes.shapes import (
    DEFAULT_PAGE,
    Body,
    Job,
    Limit,
    Name,
    Offset,
    Page,
    PathName,
    Text,
    Whole,
    accepted,
    new_router,
    reply,
)
from gridgraph.store import catalog
from gridgraph.store.database import Row
from gridgraph.workspace import records

router = new_router("runs")

BusId = Text | StrictInt
Format = Literal["m", "mat", "raw", "csv", "json", "nc", "graphml"]
# The report holds users' text, so it gets no access to the origin that holds their tokens.
_REPORT_POLICY = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:"


class Reduction(Body):
    """A stored grid, the new run's name, and the options of `gridgraph reduce`."""

    grid: Text
    name: Name
    keep: list[Text] | Text = Field(default=[])
    collapse_generators: bool = False
    degree_zero: bool = False
    stop_after: Literal["degree1", "degree2"] | None = None
    triangles: bool = False
    max_degree: Whole | None = None
    max_kv: float | None = None
    seed: Whole = 0
    ensemble: Whole | None = None
    aggregation: Literal["ratio", "sum"] | None = None
    max_angle_error: float | None = None
    max_voltage_error: float | None = None


class Expansion(Body):
    """The new run's name, and what to open, as in `Run.expand`."""

    name: Name
    buses: list[BusId] = Field(default=[])
    hops: Whole = 0
    nodes: list[BusId] = Field(default=[])
    edges: list[tuple[BusId, BusId]] = Field(default=[])
    after_step: Whole | None = None
    everything: bool = False


class Validation(Body):
    """The arguments of `Run.validate`, whose defaults apply."""

    scenarios: Whole | None = None
    seed: Whole | None = None
    spread: float | None = None
    stress: float | None = None
    model: Literal["ac", "dc"] | None = None
    max_voltage_error: float | None = None
    max_angle_error: float | None = None
    max_flow_error: float | None = None
    max_loss_error: float | None = None


@router.get("/runs", response_model=Page, openapi_extra=needs("viewer"))
def list_runs(request: Request, offset: Offset = 0, limit: Limit = DEFAULT_PAGE) -> Response:
    entries = context_of(request).database.read(lambda tx: catalog.entries(tx, "run"))
    return reply(page_of(list(map(records.run_summary, entries)), offset, limit))


@router.post("/runs", status_code=202, response_model=Job, openapi_extra=needs("editor"))
def start_run(request: Request, body: Reduction) -> Response:
    """Reduce a stored grid."""
    rules = (body.keep,) if isinstance(body.keep, str) else tuple(body.keep)
    for rule in rules:
        if rule.startswith("@"):
            raise InputError("keep: the service reads no @file. List the rules themselves.")
        keep.parse(rule)
    options: Row = body.model_dump(exclude={"grid", "name"}) | {"keep": rules}
    checked, grid = Options(**options), _entry(request, "grid", body.grid)
    checked.check_against(grid["electrical"], grid["max_kv"])
    return _submit(request, "reduce", body.name, options | {"grid": body.grid})


@router.get("/runs/{run}", openapi_extra=needs("viewer"))
def show_run(request: Request, run: PathName) -> Response:
    return reply(records.run_info(_entry(request, "run", run)))


@router.delete("/runs/{run}", openapi_extra=needs("editor"))
async def delete_run(request: Request, run: PathName) -> Response:
    """For its owner or an admin. Refused while another run derives from it."""
    return await deletion.delete(request, "run", run)


@router.post(
    "/runs/{run}/expand", status_code=202, response_model=Job, openapi_extra=needs("editor")
)
def expand_run(request: Request, run: PathName, body: Expansion) -> Response:
    """Make a new run with more of the grid open."""
    _entry(request, "run", run)
    return _submit(request, "expand", body.name, body.model_dump(exclude={"name"}) | {"run": run})


@router.post(
    "/runs/{run}/validate", status_code=202, response_model=Job, openapi_extra=needs("editor")
)
def validate_run(request: Request, run: PathName, body: Validation | None = None) -> Response:
    """Solve the full and the reduced grid side by side. The errors are the job's result."""
    _entry(request, "run", run)
    return _submit(request, "validate", run, body.model_dump(exclude_none=True) if body else {})


@router.get("/runs/{run}/export", response_class=Response, openapi_extra=needs("viewer"))
async def export_run(
    request: Request, run: PathName, format: Format = "m", model: Literal["ac", "dc"] = "ac"
) -> Response:
    """The reduced case as a file. `csv` is a zip, `json` is pandapower's and `nc` is PyPSA's."""
    context, user = context_of(request), user_of(request)
    content = await context.download(user, downloads.export, run, format, model)
    name = re.sub(r"[^\w-]", "_", run) + (".zip" if format == "csv" else f".{format}")
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name)}"}
    return Response(content, 200, headers, "application/octet-stream")


@router.get("/runs/{run}/report", response_class=Response, openapi_extra=needs("viewer"))
async def report_run(request: Request, run: PathName) -> Response:
    """The run's report, as one HTML file."""
    content = await context_of(request).download(user_of(request), downloads.report, run)
    return Response(content, 200, {"Content-Security-Policy": _REPORT_POLICY}, "text/html")


def _entry(request: Request, kind: catalog.Kind, name: str) -> Row:
    return context_of(request).database.read(lambda tx: catalog.get(tx, kind, name))


def _submit(request: Request, kind: str, target: str, arguments: Row) -> Response:
    return accepted(context_of(request).submit(user_of(request), kind, target, arguments))
