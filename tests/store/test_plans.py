"""No query may cost what the whole database holds."""

from gridgraph.store.queries import FOLDER, query_text
from gridgraph.workspace.warm_up import warm_up
from tests.support.graph import leftovers

FOLDERS = ("catalog", "expand", "grids", "keep", "provenance", "reduce", "runs")
SCANS = ("AllNodesScan", "NodeByLabelScan", "RelationshipTypeScan", "AllRelationshipsScan")


def operators(plan):
    yield plan["operatorType"]
    for child in plan.get("children", ()):
        yield from operators(child)


def test_no_query_scans_a_label_or_a_relationship_type(workspace):
    names = [f"{folder}/{path.stem}" for folder in FOLDERS for path in (FOLDER / folder).iterdir()]
    scanning = []
    with workspace._database.session() as session:
        for name in names:
            plan = session.run("EXPLAIN " + query_text(name)).consume().plan
            scanning += [(name, op) for op in operators(plan) if any(scan in op for scan in SCANS)]
    assert len(names) > 40
    assert scanning == []


def test_the_warm_up_leaves_nothing(workspace):
    warm_up(workspace._database)
    assert leftovers(workspace, "gridgraph's warm-up") == 0
