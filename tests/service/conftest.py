import pytest

from gridgraph.formats.matpower.examples import example_path
from tests.support.service import Service


@pytest.fixture(scope="session")
def service(workspace, tmp_path_factory):
    """Its limits on sizes are low, so that tests reach them quickly."""
    limits = {"query_seconds": 120, "query_rows": 300, "query_result_mb": 1, "query_memory_mb": 48}
    rates = {"posts_per_minute": 100_000, "bad_tokens_per_minute": 100_000}
    folder = tmp_path_factory.mktemp("service")
    with Service(workspace, folder, upload_mb=2, **limits, **rates) as running:
        yield running


@pytest.fixture(scope="session")
def viewer(service):
    return service.user("viewer")


@pytest.fixture(scope="session")
def editor(service):
    return service.user("editor")


@pytest.fixture(scope="session")
def admin(service):
    return service.user("admin")


@pytest.fixture(scope="session")
def case30():
    return example_path("case30").read_bytes()


@pytest.fixture(scope="session")
def run(workspace, editor, case30, fresh):
    """Made through the service, under names that URLs, HTML and Cypher would all misread."""
    grid, name = fresh("a/b %2F '\"<i>é?#"), fresh("../r%25 `{x}` $y\\")
    editor.result(editor.upload("case30.m", case30, name=grid))
    editor.result(editor.post("/api/runs", json={"grid": grid, "name": name}))
    return workspace.run(name)
