"""Time an import of assets against a bare batched UNWIND of the same rows, and take its memory.

    python scripts/benchmarks/assets.py [--rows 1000000]

The server has a heap of 2 GB. Exits with 1 if the first import takes more than twice as long as
the bare one, or any takes 1 GB of memory.
"""

import argparse
import os
import sqlite3
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd
from harness import GB, gridgraph_command, print_header, print_row, scratch_server

import gridgraph

BUSES = 10_000
BATCH = 10_000
COLUMNS = ("id", "bus", "maker", "rating", "year")
BARE = """
UNWIND $rows AS row
MATCH (bus:Bus {grid: $grid, id: row.bus})
CREATE (asset:Asset {grid: $grid, kind: 'meter'})-[:AT]->(bus)
SET asset += row
"""
TOTALS = """
MATCH (asset:Asset {grid: $grid}) WHERE asset.id IS NOT NULL
RETURN count(asset), sum(asset.year)
"""
CLEAR = """
MATCH (asset:Asset {grid: $grid}) WHERE asset.id IS NOT NULL
CALL (asset) { DETACH DELETE asset } IN TRANSACTIONS OF 20000 ROWS
"""


def rows(count: int) -> Iterator[tuple[Any, ...]]:
    for n in range(count):
        yield f"M-{n:07}", str(n * 7919 % BUSES), f"Maker {n % 40}", n % 997 / 4, 1970 + n % 55


@contextmanager
def scratch_grid(workspace: gridgraph.Workspace) -> Iterator[str]:
    name = f"benchmark-{uuid.uuid4().hex[:8]}"
    buses = pd.DataFrame({"id": range(BUSES), "kv": 20.0})
    branches = pd.DataFrame({"from_bus": range(BUSES - 1), "to_bus": range(1, BUSES)})
    workspace.load(gridgraph.Grid.from_tables(buses, branches), name)
    try:
        yield name
    finally:
        with workspace._database.session() as session:
            session.run(CLEAR, grid=name).consume()
        workspace.delete_grid(name)


def bare(workspace: gridgraph.Workspace, count: int) -> float:
    """Only the time spent in the driver and the server counts."""
    seconds, source = 0.0, rows(count)
    with scratch_grid(workspace) as grid, workspace._database.session() as session:
        while batch := [dict(zip(COLUMNS, row, strict=True)) for row in islice(source, BATCH)]:
            start = time.perf_counter()
            session.run(BARE, grid=grid, rows=batch).consume()
            seconds += time.perf_counter() - start
    return seconds


def measure_imports(folder: Path, count: int) -> bool:
    file = folder / "meters.db"
    with closing(sqlite3.connect(file)) as source, gridgraph.connect() as workspace:
        source.execute(f"CREATE TABLE meters ({', '.join(COLUMNS)})")
        source.executemany("INSERT INTO meters VALUES (?, ?, ?, ?, ?)", rows(count))
        source.commit()
        bare(workspace, min(count, 2 * BATCH))  # warms the server
        seconds = bare(workspace, count)
        print_header(f"{count:,} rows", "time", "against bare", "Python memory")
        print_row(["bare UNWIND", f"{seconds:.1f} s", "1.00", ""])
        outcomes = []
        with scratch_grid(workspace) as grid:
            for title, years in (("first import", 0), ("none changed", 0), ("all changed", 1)):
                source.execute("UPDATE meters SET year = year + ?", [years])
                source.commit()
                options = ["--url", f"sqlite:///{file}", "--table", "meters", "--kind", "meter"]
                outcomes.append(done := gridgraph_command("assets", "import", grid, *options))
                memory = f"{done.python_bytes / GB:.2f} GB"
                print_row([title, done, f"{done.seconds / seconds:.2f}", memory])
                expected = source.execute("SELECT count(*), sum(year) FROM meters").fetchone()
                if tuple(workspace.query(TOTALS, {"grid": grid}).iloc[0]) != expected:
                    sys.exit("The graph does not hold what the source does.")
    return outcomes[0].seconds <= 2 * seconds and all(o.python_bytes < GB for o in outcomes)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--here", action="store_true", help="use GRIDGRAPH_HOME's server")
    arguments = parser.parse_args()
    os.environ.setdefault("GRIDGRAPH_HEAP", "2g")
    with tempfile.TemporaryDirectory() if arguments.here else scratch_server() as folder:
        return 0 if measure_imports(Path(folder), arguments.rows) else 1


if __name__ == "__main__":
    sys.exit(main())
