"""What every request passes through: its path, the headers of its answer, the log and metrics."""

import logging
import time
import uuid
from urllib.parse import unquote_to_bytes

from starlette.datastructures import MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gridgraph.service.documents import as_json
from gridgraph.service.metrics import Metrics
from gridgraph.service.problems import Problem, problem_from

# Unless a page sets its own.
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}
_METHODS = ("GET", "HEAD", "POST", "DELETE")
_log = logging.getLogger("gridgraph.service")


def error_response(problem: Problem) -> Response:
    body = as_json({"error": problem.document()})
    return Response(body, problem.status, problem.headers, "application/json")


class Edge:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started, request_id, status = time.perf_counter(), uuid.uuid4().hex[:16], 0
        scope["path"] = _keeping_slashes_in_names(scope["raw_path"])

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, headers = message["status"], MutableHeaders(scope=message)
                for name, value in (_HEADERS | {"X-Request-Id": request_id}).items():
                    headers.setdefault(name, value)
            await send(message)

        try:
            await self._app(scope, receive, send_with_headers)
        except ClientDisconnect:
            pass
        except Exception as error:
            problem = problem_from(error)
            if not status:
                await error_response(problem)(scope, receive, send_with_headers)
        self._record(scope, request_id, status, time.perf_counter() - started)

    def _record(self, scope: Scope, request_id: str, status: int, seconds: float) -> None:
        route = getattr(scope.get("route"), "path", "other")
        method = scope["method"] if scope["method"] in _METHODS else "other"
        self._metrics.requests.labels(method, route, status).inc()
        self._metrics.request_seconds.labels(route).observe(seconds)
        fields = {
            "id": request_id,
            "method": scope["method"],
            "path": scope["path"][:500],
            "status": status,
            "ms": round(seconds * 1000, 1),
            "user": getattr(scope.get("user"), "name", None),
            "client": (scope.get("client") or [None])[0],
        }
        _log.info("request", extra=fields)


def _keeping_slashes_in_names(raw_path: bytes) -> str:
    """Decoded, but for a name's own `/` and `%`, which `routes.shapes.PathName` then decodes."""
    names = (unquote_to_bytes(part).decode(errors="replace") for part in raw_path.split(b"/"))
    return "/".join(name.replace("%", "%25").replace("/", "%2F") for name in names)
