"""Jobs: list, follow and cancel."""

from fastapi import Request, Response

from gridgraph.service.access import check_owner, context_of, needs, user_of
from gridgraph.service.documents import page
from gridgraph.service.routes.shapes import (
    DEFAULT_PAGE,
    Job,
    Limit,
    Offset,
    Page,
    PathName,
    job_document,
    new_router,
    reply,
)
from gridgraph.store import jobs

router = new_router("jobs")


@router.get("/jobs", response_model=Page, openapi_extra=needs("viewer"))
def list_jobs(request: Request, offset: Offset = 0, limit: Limit = DEFAULT_PAGE) -> Response:
    """Everyone's jobs, newest first."""
    found, total = jobs.page(context_of(request).database, offset, limit)
    return reply(page(list(map(job_document, found)), total, offset, limit))


@router.get("/jobs/{job}", response_model=Job, openapi_extra=needs("viewer"))
def show_job(request: Request, job: PathName) -> Response:
    return reply(job_document(jobs.get(context_of(request).database, job)))


@router.post("/jobs/{job}/cancel", response_model=Job, openapi_extra=needs("editor"))
def cancel_job(request: Request, job: PathName) -> Response:
    """For its owner or an admin. A running job ends soon after: `cancelled`, or else `done`."""
    database, user = context_of(request).database, user_of(request)
    check_owner(user, jobs.get(database, job)["who"], "cancel this job")
    return reply(job_document(jobs.cancel(database, job, user.name)))
