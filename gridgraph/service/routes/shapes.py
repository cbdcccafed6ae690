"""What requests and answers look like, wherever several routes agree."""

import gzip
import json
import re
from typing import Annotated, Any, Literal
from urllib.parse import quote, unquote

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from gridgraph.limits import MAX_NAME_LENGTH
from gridgraph.plain import plain
from gridgraph.service.access import GuardedRoute
from gridgraph.service.documents import as_json
from gridgraph.store.database import Row

DEFAULT_PAGE = 100
MAX_ID_LENGTH = 1000


def _addressable(name: str) -> str:
    if name in (".", ".."):
        raise ValueError("a URL cannot hold the name . or ..")
    return name


PathName = Annotated[str, Path(max_length=3 * MAX_ID_LENGTH), AfterValidator(unquote)]
Name = Annotated[str, Field(min_length=1, max_length=MAX_NAME_LENGTH), AfterValidator(_addressable)]
Text = Annotated[str, Field(max_length=MAX_ID_LENGTH)]
Whole = Annotated[int, Field(ge=0, lt=2**53)]
Format = Literal["m", "mat", "raw", "csv", "json", "nc", "graphml"]
Offset = Annotated[int, Query(ge=0, lt=2**31)]
Limit = Annotated[int, Query(ge=1, le=10_000)]


class Body(BaseModel):
    """An unknown field is refused, so that a misspelt option is not silently left out."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Error(BaseModel):
    """The `code` follows the status.

    400 is `bad_input`, 401 `unauthorized`, 403 `forbidden`, 404 `not_found`, 405
    `method_not_allowed`, 409 `conflict`, 413 `too_large`, 422 `cannot_be_done`, 429
    `too_many_requests`, 500 `internal` and 503 `unavailable`.
    """

    code: str
    message: str


class Failure(BaseModel):
    error: Error


class Page(BaseModel):
    items: list[dict[str, Any]]
    total: int
    offset: int
    limit: int


Kind = Literal[
    "load",
    "revise",
    "import",
    "reduce",
    "expand",
    "update",
    "update_all",
    "validate",
    "simulate",
    "sweep",
]


class Job(BaseModel):
    """Long work, which any service on the database may run.

    `kind` is the operation, and `target` its grid or run. `activity` is what it is doing, and
    `fraction` how much of that is done. `result` is what Python would give. `attempts` counts how
    often a worker has taken it, and it fails after three. A job reserves the name of what it makes,
    so a second request for that name gets 409 at once.
    """

    id: str
    kind: Kind
    target: str
    who: str
    when: str
    state: Literal["queued", "running", "done", "failed", "cancelled"]
    activity: str | None
    fraction: float | None
    attempts: int
    result: dict[str, Any] | None
    error: Error | None


def new_router(tag: str) -> APIRouter:
    failures: dict[int | str, Any] = {"4XX": {"model": Failure}, 503: {"model": Failure}}
    return APIRouter(prefix="/api", tags=[tag], route_class=GuardedRoute, responses=failures)


def reply(document: Any, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    body = document if isinstance(document, bytes) else as_json(plain(document))
    return Response(body, status, headers, "application/json")


async def gzipped_reply(request: Request, packed: bytes) -> Response:
    if "gzip" in request.headers.get("accept-encoding", ""):
        return reply(packed, headers={"Content-Encoding": "gzip"})
    return reply(await run_in_threadpool(gzip.decompress, packed))


def attachment(
    content: bytes, stem: str, suffix: str, headers: dict[str, str] | None = None
) -> Response:
    name = quote(re.sub(r"[^\w-]", "_", stem))
    named = {"Content-Disposition": f"attachment; filename*=UTF-8''{name}.{suffix}"}
    return Response(content, 200, named | (headers or {}), "application/octet-stream")


def job_document(job: Row) -> Row:
    return (
        {name: job.get(name) for name in Job.model_fields}
        | {name: json.loads(job.get(name, "null")) for name in ("result", "error")}
        | {"when": job["when"].to_native().isoformat(timespec="seconds")}
    )


def accepted(job: Row) -> Response:
    return reply(job_document(job), 202, {"Location": f"/api/jobs/{job['id']}"})
