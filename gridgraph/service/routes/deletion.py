"""Deleting a grid or a run, as its owner or an admin."""

from fastapi import Request, Response

from gridgraph.service.access import check_owner, context_of, user_of
from gridgraph.service.context import in_own_thread
from gridgraph.service.routes.shapes import reply
from gridgraph.store import audit, catalog


async def delete(request: Request, kind: catalog.Kind, name: str) -> Response:
    context, user = context_of(request), user_of(request)

    def work() -> None:
        database = context.database
        # Where none is visible, a delete that was cut short may still have to be finished.
        if entry := database.read(lambda tx: catalog.find(tx, kind, name)):
            check_owner(user, entry["who"], f"delete this {kind}")
        with audit.recording(database, user.name, f"{kind}.delete", name):
            catalog.delete(database, kind, name, None if user.has_role("admin") else user.name)

    with context.changes_at_once.place(user.name):
        await in_own_thread(work)
    return reply({"deleted": name})
