"""What a reduction costs: against Neo4j's own floor, after a start, over many runs, and at size."""

import argparse
import itertools
import shutil
import statistics
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import harness
import pandas as pd

import gridgraph
from gridgraph.formats import read_grid, write_grid

NAMES = (f"run{number}" for number in itertools.count())

# The same nodes, labels, properties and relationships as a finished run, with nothing to work out.
# Given `collapsed_edges`, it also makes and deletes those, as any collapse in the graph must.
WRITE_FINISHED_RUN = """
MATCH (bus:Bus {grid: $grid}) USING INDEX bus:Bus(grid, id) WHERE bus.id IS NOT NULL
WITH bus ORDER BY bus.grid_row
WITH collect(bus) AS buses
CALL (buses) {
  UNWIND $active AS row WITH row, buses[row.grid_row] AS bus
  CREATE (node:Node:Active)-[:OF]->(bus) SET node = row RETURN node, row.grid_row AS position
  UNION ALL
  UNWIND $collapsed AS row WITH row, buses[row.grid_row] AS bus
  CREATE (node:Node:Collapsed)-[:OF]->(bus) SET node = row RETURN node, row.grid_row AS position
}
WITH node ORDER BY position
WITH collect(node) AS nodes
CALL (nodes) {
  UNWIND $collapsed_edges AS link WITH nodes[link[0]] AS a, nodes[link[1]] AS b
  CREATE (a)-[edge:EDGE]->(b)
  WITH collect(edge) AS edges FOREACH (edge IN edges | DELETE edge)
}
CALL (nodes) {
  UNWIND $reduced_into AS link WITH nodes[link[0]] AS a, nodes[link[1]] AS b
  CREATE (a)-[:REDUCED_INTO]->(b)
}
CALL (nodes) {
  UNWIND $edge AS link WITH nodes[link[0]] AS a, nodes[link[1]] AS b CREATE (a)-[:EDGE]->(b)
}
CALL (nodes) {
  UNWIND $meta_edge AS link WITH nodes[link[0]] AS a, nodes[link[1]] AS b, link
  CREATE (a)-[edge:META_EDGE]->(b) SET edge = link[2]
}
"""
NODES = "MATCH (n:Node {run: $run}) WHERE n.id IS NOT NULL "
COLLAPSED_EDGES = """
MATCH (n)-[:OF]->(bus)-[:BRANCH]-(other) WHERE bus.grid_row < other.grid_row
  AND NOT EXISTS { (n)-[:EDGE]-()-[:OF]->(other) }
RETURN collect(DISTINCT [bus.grid_row, other.grid_row])
"""


def floor_writer(
    workspace: gridgraph.Workspace, run: gridgraph.Run, with_collapsed_edges: bool = False
) -> Callable[[], None]:
    database = workspace._database

    def fetch(cypher: str) -> list:
        with database.session() as session:
            return session.run(NODES + cypher, run=run.name).single(strict=True)[0]

    nodes = {
        label.lower(): fetch(f"AND n:{label} RETURN collect(properties(n))")
        for label in ("Active", "Collapsed")
    }
    links = {
        kind.lower(): fetch(
            f"MATCH (n)-[e:{kind}]->(m) RETURN collect([n.grid_row, m.grid_row{more}])"
        )
        for kind, more in (("REDUCED_INTO", ""), ("EDGE", ""), ("META_EDGE", ", properties(e)"))
    }
    links["collapsed_edges"] = fetch(COLLAPSED_EDGES) if with_collapsed_edges else []

    def write() -> None:
        name = next(NAMES)
        for node in itertools.chain(*nodes.values()):
            node["run"] = name
        with database.session() as session:
            session.run(WRITE_FINISHED_RUN, grid=run.grid, **nodes, **links).consume()

    return write


def compare(what: str, ours: float, base: float, unit: str = "s") -> None:
    harness.print_row([what, f"{ours:.2f} {unit}", f"{base:.2f} {unit}", f"{ours / base:.2f}"])


def medians(count: int, *works: Callable[[], object]) -> list[float]:
    """Taken in turn, so that a slow minute of the machine falls on all alike."""
    rounds = [[harness.timed(work) for work in works] for _ in range(count)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def speed(source: str) -> None:
    harness.gridgraph_command("load", source, "--name", "grid")
    harness.gridgraph_command("db", "stop")
    with gridgraph.connect() as workspace:
        unwarmed = harness.timed(lambda: workspace.reduce("grid", next(NAMES)))
    harness.gridgraph_command("db", "stop")
    start = harness.gridgraph_command("db", "start").seconds
    with gridgraph.connect() as workspace:

        def reduce() -> gridgraph.Run:
            return workspace.reduce("grid", next(NAMES))

        first, _, _ = (harness.timed(reduce) for _ in range(3))
        run = reduce()
        edge = tuple(run.edges().sort_values("buses").iloc[-1][["from_bus", "to_bus"]])
        floors = (floor_writer(workspace, run, with_edges) for with_edges in (False, True))
        works = reduce, *floors, lambda: run.expand(next(NAMES), edges=[edge])
        warm, floor, floor_with_edges, expand = medians(7, *works)
    compare("both exact stages, against only writing the finished run", warm, floor)
    compare("  writing it, and making and deleting the edges that go", floor_with_edges, floor)
    compare("expanding one meta-edge, against the reduction", expand, warm)
    compare(f"first reduction after `db start` ({start:.0f} s), against a warm one", first, warm)
    compare("first reduction after a start by another command", unwarmed, warm)
    trace, driver = medians(
        15,
        lambda: harness.gridgraph_command("trace", run.name, edge[0]),
        lambda: harness.measure(sys.executable, "-c", "import neo4j"),
    )
    compare("`trace` as a whole command, against importing the driver", trace, driver)


def many_runs(source: str) -> None:
    """The server is warmed on another grid first, so that the second run is no slow baseline."""
    with gridgraph.connect() as workspace:
        for name, count in (("warm-up", harness.WARM_UP_RUNS), ("many", 30)):
            workspace.load(source, name)
            times = [
                harness.timed(lambda n=name: workspace.reduce(n, next(NAMES))) for _ in range(count)
            ]
    late, early = statistics.median(times[-3:]), statistics.median(times[1:4])
    compare("runs 28 to 30 of a grid, against runs 2 to 4", late, early)


def tiled(grid: gridgraph.Grid, copies: int) -> gridgraph.Grid:
    """Copies in a row, each tied to the last at its first bus. Each keeps its slack."""
    tables = {"buses": [], "branches": [], "generators": []}
    for copy, (name, parts) in itertools.product(range(copies), tables.items()):
        table = getattr(grid, name)
        ids = table.filter(["id", "bus", "from_bus", "to_bus"])
        parts.append(table.assign(**{column: f"{copy}." + ids[column] for column in ids}))
    bus = grid.buses["id"][0]
    for copy in range(1, copies):
        ends = {"from_bus": f"{copy - 1}.{bus}", "to_bus": f"{copy}.{bus}"}
        tables["branches"].append(grid.branches[:1].assign(id=f"tie{copy}", **ends))
    whole = (pd.concat(parts, ignore_index=True) for parts in tables.values())
    return gridgraph.Grid.from_tables(*whole, base_mva=grid.base_mva)


def reduction_command(source: object, *flags: object) -> harness.Outcome:
    return harness.gridgraph_command("reduce", source, *flags, "--name", next(NAMES))


def from_file(source: str) -> None:
    """Whole commands that end with a written case. A file with a new name is stored anew."""
    with tempfile.TemporaryDirectory() as folder:
        original, out = Path(folder, "grid.m"), ("--out", Path(folder, "small.m"))
        write_grid(read_grid(source), original)
        reduction_command(original, *out)

        def anew() -> None:
            reduction_command(shutil.copy(original, original.with_stem(next(NAMES))), *out)

        anew()
        unstored, stored = medians(3, anew, lambda: reduction_command("grid", *out))
    compare("from the file, against the stored grid", unstored, stored)


def ten_times(source: str) -> None:
    """Whole commands. The first at ten times the size also pays for growing Java's heap."""
    grid = read_grid(source)
    requests = [("--study", "area:1"), ("--buses", "10%")] if grid.electrical else [()]

    def load(copies: int) -> str:
        with gridgraph.connect() as workspace:
            return workspace.load(tiled(grid, copies), f"times{copies}")["grid"]

    def median_when_warm(name: str, flags: tuple[str, ...]) -> harness.Outcome:
        _, _, *warm = (reduction_command(name, *flags) for _ in range(5))
        return sorted(warm, key=lambda outcome: outcome.seconds)[1]

    name = load(1)
    small = {flags: median_when_warm(name, flags) for flags in requests}
    name = load(10)
    for flags, once in small.items():
        first, second = (reduction_command(name, *flags) for _ in range(2))
        what = " ".join(flags) or "both exact stages"
        compare(f"{what}, at ten times the size", first.seconds, once.seconds)
        compare("  the same again", second.seconds, once.seconds)
        for whose, measure in (("Python", "python_bytes"), ("Neo4j", "neo4j_bytes")):
            peak = max(getattr(first, measure), getattr(second, measure))
            compare(
                f"  {whose}'s memory", peak / harness.GB, getattr(once, measure) / harness.GB, "GB"
            )


PARTS = {"speed": speed, "many-runs": many_runs, "from-file": from_file, "ten-times": ten_times}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", help="a grid: the paper's network, or a MATPOWER example's name")
    parser.add_argument("--parts", nargs="+", default=list(PARTS), choices=list(PARTS))
    options = parser.parse_args()
    harness.print_header("what", "measured", "against", "ratio")
    for part in options.parts:
        with harness.scratch_server():
            PARTS[part](options.source)


if __name__ == "__main__":
    main()
