"""Users' own Cypher, and the cookbook."""

from typing import Annotated, Any

from fastapi import Request, Response
from pydantic import BaseModel, Field

from gridgraph.errors import InputError, NotFoundError
from gridgraph.service import queries
from gridgraph.service.access import context_of, needs, user_of
from gridgraph.service.context import in_own_thread
from gridgraph.service.documents import page_of
from gridgraph.service.routes.shapes import (
    DEFAULT_PAGE,
    Body,
    Limit,
    Offset,
    Page,
    Text,
    new_router,
    reply,
)
from gridgraph.store.cookbook import recipes

router = new_router("cypher")


class Question(Body):
    """Either `cypher`, or the `name` of a query in the cookbook."""

    cypher: Annotated[str, Field(max_length=20_000)] | None = None
    name: Text | None = None
    parameters: dict[str, Any] | None = None


class Answer(BaseModel):
    """Each row is an object.

    A node is `{element_id, labels, properties}`, a relationship has `type`, `start` and `end` in
    place of labels, and a path is `{nodes, relationships}`. EXPLAIN gives a row for each operator.
    """

    columns: list[str]
    rows: list[dict[str, Any]]
    truncated: bool


@router.post("/query", response_model=Answer, openapi_extra=needs("viewer"))
async def query(request: Request, body: Question) -> Response:
    """Run read-only Cypher, within limits on its time, memory and result."""
    context, user, cypher = context_of(request), user_of(request).name, _cypher_of(body)
    with context.queries_at_once.place(user):
        parameters = body.parameters or {}
        return reply(await in_own_thread(lambda: queries.answer(context, user, cypher, parameters)))


@router.get("/cookbook", response_model=Page, openapi_extra=needs("viewer"))
def cookbook(offset: Offset = 0, limit: Limit = DEFAULT_PAGE) -> Response:
    """The example queries: `name`, `title`, `cypher` and `parameters`."""
    return reply(page_of(list(recipes().values()), offset, limit))


def _cypher_of(body: Question) -> str:
    if body.cypher is not None and body.name is None:
        return body.cypher
    if body.cypher is not None or body.name is None:
        raise InputError("Give either `cypher` or the `name` of a query in the cookbook.")
    if body.name not in recipes():
        raise NotFoundError(f"The cookbook has no query {body.name!r}. See /api/cookbook.")
    return recipes()[body.name].cypher
