"""Draw the docs' picture of the stages from real runs: python scripts/draw_stages.py"""

import uuid
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

import gridgraph

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "images" / "stages.png"

# Each bus's x and y.
# fmt: off
PLACES = {
    1: (2.4, 6.4), 2: (5.0, 6.7), 3: (7.6, 6.3), 4: (10.0, 6.5), 5: (2.0, 4.0),
    6: (4.0, 4.0), 7: (5.2, 5.0), 8: (5.5, 3.4), 9: (7.7, 4.2), 10: (10.3, 4.0),
    11: (2.5, 1.5), 12: (5.0, 1.3), 13: (7.0, 1.2), 14: (7.4, 2.7), 15: (9.0, 1.8),
    16: (10.6, 1.2), 17: (3.3, 7.1), 18: (1.7, 5.2), 19: (3.2, 0.7), 20: (4.2, 0.7),
    21: (8.8, 7.0), 22: (10.7, 5.3), 23: (9.0, 4.4), 24: (10.9, 2.8), 25: (6.3, 6.9),
    26: (0.9, 3.6), 27: (0.3, 4.4), 28: (0.3, 2.7), 29: (1.3, 7.0), 30: (5.1, 7.8),
    31: (10.9, 7.2), 32: (11.9, 7.7), 33: (11.9, 6.6), 34: (11.8, 2.6), 35: (3.7, 2.8),
    36: (6.5, 0.3), 37: (9.3, 0.6), 38: (1.5, 0.8), 39: (6.8, 5.2), 40: (9.3, 3.3),
}
# A line joins each bus of a path to the next.
PATHS = [
    (1, 17, 2, 25, 3, 21, 4, 22, 10, 24, 16, 15, 13, 12, 20, 19, 11, 5, 18, 1),
    (5, 6, 7, 8, 6), (2, 7), (12, 8, 9, 23, 10), (3, 9, 14, 13), (14, 15),
    (5, 26, 27), (26, 28), (1, 29), (2, 30), (4, 31, 32), (31, 33), (24, 34),
    (6, 35), (13, 36), (15, 37), (11, 38), (9, 39), (23, 40),
]
# fmt: on
SLACK, GENERATORS = 1, (1, 4, 11, 16)
WEST = (1, 5, 11, 18, 26, 27, 28, 29, 38)
LOAD_MW = 5.0
PQ, PV, REF = 1, 2, 3  # MATPOWER's bus types

# Each panel's title, its flags, and the same as keywords. The first is the grid itself.
PANELS: list[tuple[str, str, dict[str, Any] | None]] = [
    ("The full grid", "", None),
    ("After trees", "--stop-after degree1", {"stop_after": "degree1"}),
    ("After chains", "the default", {}),
    ("After triangles", "--triangles", {"triangles": True}),
    ("A size", "--buses 8", {"buses": 8}),
    ("A study area", "--study area:1", {"study": ["area:1"]}),
]

INK, FAINT, ORANGE, BLUE = "#2b323b", "#cfd3d9", "#e06c00", "#2f7fd6"
DOT = {"linestyle": "", "marker": "o", "markersize": 7, "markeredgecolor": "white", "zorder": 3}
STYLES: dict[str, dict[str, Any]] = {
    "kept bus": DOT | {"color": INK},
    "with a generator": DOT | {"color": INK, "marker": "s", "markersize": 9},
    "in the study area": DOT | {"color": BLUE},
    "real circuit": {"color": INK, "linewidth": 1.5, "zorder": 2},
    "equivalent": {"color": ORANGE, "linewidth": 2.2, "zorder": 2},
    "hidden": {"color": FAINT, "linewidth": 1, "marker": "o", "markersize": 4, "zorder": 1},
}


def small_grid() -> gridgraph.Grid:
    buses = pd.DataFrame({"id": list(PLACES), "kv": 138.0, "pd": LOAD_MW, "type": PQ})
    buses.loc[buses["id"].isin(GENERATORS), "type"] = PV
    buses.loc[buses["id"] == SLACK, "type"] = REF
    buses["area"] = [1 if bus in WEST else 2 for bus in PLACES]
    ends = [pair for path in PATHS for pair in pairwise(path)]
    lines = pd.DataFrame(ends, columns=["from_bus", "to_bus"]).assign(r=0.005, x=0.05)
    generators = pd.DataFrame({"bus": GENERATORS, "pg": buses["pd"].sum() / len(GENERATORS)})
    return gridgraph.Grid.from_tables(buses, lines, generators)


def networks(grid: gridgraph.Grid) -> list[tuple[pd.DataFrame, pd.DataFrame]]:
    """Each panel's nodes and edges, as Neo4j holds them. Nothing stays stored."""
    found = []
    with gridgraph.connect() as workspace:
        name = f"picture-{uuid.uuid4().hex[:8]}"
        workspace.load(grid, name)
        for _, _, options in PANELS:
            if options is None:
                found.append((grid.buses.assign(kept=None), grid.branches.assign(meta=False)))
                continue
            run = workspace.reduce(name, **options)
            found.append((run.nodes(), run.edges()))
            workspace.delete_run(run.name)
        workspace.delete_grid(name)
    return found


def draw(axes: Any, nodes: pd.DataFrame, edges: pd.DataFrame) -> None:
    def plot(buses: Any, style: dict[str, Any]) -> None:
        axes.plot(*zip(*(PLACES[int(bus)] for bus in buses), strict=True), **style)

    for path in PATHS:
        plot(path, STYLES["hidden"])
    for edge in edges.itertuples():
        plot([edge.from_bus, edge.to_bus], STYLES["equivalent" if edge.meta else "real circuit"])
    for bus, reason in zip(nodes["id"], nodes["kept"].fillna(""), strict=True):
        style = STYLES["with a generator" if int(bus) in GENERATORS else "kept bus"]
        plot([bus], style | {"color": BLUE if reason == "study" else INK})
    axes.set_aspect(1)
    axes.set_axis_off()


def main() -> None:
    # The background is opaque, so that the picture reads the same on a dark page.
    figure = Figure(figsize=(11, 6.5), layout="constrained", facecolor="white")
    figure.get_layout_engine().set(w_pad=0.15, h_pad=0.18)
    panels = zip(figure.subplots(2, 3).flat, PANELS, networks(small_grid()), strict=True)
    for axes, (title, flags, _), (nodes, edges) in panels:
        draw(axes, nodes, edges)
        heading = f"{title}: {len(nodes)} buses"
        axes.set_title(heading, loc="left", pad=20, color=INK, size=14, weight="bold")
        axes.text(0, 1.02, flags, transform=axes.transAxes, color=INK, size=12, family="monospace")
    key = [Line2D([], [], label=label, **style) for label, style in STYLES.items()]
    figure.legend(
        handles=key,
        loc="outside lower center",
        ncols=6,
        frameon=False,
        fontsize=12,
        columnspacing=1.2,
        handletextpad=0.4,
    )
    figure.savefig(PICTURE, dpi=140)


if __name__ == "__main__":
    main()
