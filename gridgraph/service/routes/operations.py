"""Health, the caller's identity, metrics and the audit trail."""

from fastapi import Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from gridgraph.service.access import context_of, needs, user_of
from gridgraph.service.documents import page
from gridgraph.service.routes.shapes import DEFAULT_PAGE, Limit, Offset, Page, new_router, reply
from gridgraph.store import audit, jobs

router = new_router("operations")


@router.get("/health", openapi_extra=needs(None))
def health(request: Request) -> Response:
    """200 while Neo4j answers, and 503 otherwise."""
    context_of(request).database.read(lambda tx: tx.first("schema/format"))
    return reply({"status": "ok"})


@router.get("/me", openapi_extra=needs("viewer"))
async def me(request: Request) -> Response:
    """The token's user: `name` and `role`."""
    return reply(user_of(request))


@router.get("/metrics", response_class=Response, openapi_extra=needs("viewer"))
def metrics(request: Request) -> Response:
    """This process's metrics, for Prometheus."""
    context = context_of(request)
    counts = jobs.open_by_state(context.database)
    for state in ("queued", "running"):
        context.metrics.jobs_open.labels(state).set(counts[state])
    return Response(generate_latest(context.metrics.registry), media_type=CONTENT_TYPE_LATEST)


@router.get("/audit", response_model=Page, openapi_extra=needs("admin"))
def audit_trail(request: Request, offset: Offset = 0, limit: Limit = DEFAULT_PAGE) -> Response:
    """Who changed what, newest first.

    An event has `when`, `who`, `action`, `target`, `outcome` and `detail`. One that was cut short
    stays `started`.
    """
    items, total = audit.page(context_of(request).database, offset, limit)
    return reply(page(items, total, offset, limit))
