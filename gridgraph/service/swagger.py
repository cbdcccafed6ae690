"""Swagger UI at `/docs`, from an installed package, so that it needs no network."""

from importlib.resources import files

from fastapi import FastAPI, Response

from gridgraph.service.problems import Problem

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; connect-src 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8"><title>gridgraph API</title>
<link rel="icon" href="data:,"><link rel="stylesheet" href="docs/swagger-ui.css"></head>
<body><div id="api"></div>
<script src="docs/swagger-ui-bundle.js"></script><script src="docs/start.js"></script>
</body></html>
"""
_START = 'SwaggerUIBundle({url: "openapi.json", dom_id: "#api", validatorUrl: null});\n'
_FILES = {"swagger-ui-bundle.js": "text/javascript", "swagger-ui.css": "text/css"}


def mount(app: FastAPI) -> None:
    @app.get("/docs", include_in_schema=False)
    def page() -> Response:
        return Response(_PAGE, 200, {"Content-Security-Policy": _POLICY}, "text/html")

    @app.get("/docs/{name}", include_in_schema=False)
    def static(name: str) -> Response:
        if name == "start.js":
            return Response(_START, media_type="text/javascript")
        if name not in _FILES:
            raise Problem(404, "The API's page has no such file.")
        content = (files("fastapi_swagger.resources") / name).read_bytes()
        return Response(content, 200, {"Cache-Control": "max-age=3600"}, _FILES[name])
