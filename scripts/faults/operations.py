"""Every operation that writes, as a command and, where the service has it, as a request.

Commands read from `in/` and write to `out/`. scene.py makes what they find stored.
"""

from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True)
class Request:
    route: str
    fields: dict[str, Any] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    method: str = "POST"

    @property
    def is_job(self) -> bool:
        return self.method == "POST"


@dataclass(frozen=True)
class Operation:
    name: str
    command: str
    request: Request | None = None
    # Commands that make what it works on.
    before: tuple[str, ...] = ()
    # Items whose names begin so are stored one at a time. All its other changes are one.
    separate: tuple[str, ...] = ()
    # A command that must change nothing if the result is whole.
    proof: str | None = None
    store: Literal["scene", "format 1", "empty"] = "scene"
    restarts_neo4j: bool = False
    # Its share of the trials that are left once every operation has had one.
    weight: float = 1.0


# Weights for operations that cost more.
SLOW, VERY_SLOW, RESTARTING = 0.5, 0.1, 0.05

# preparation.py lowers the limits, so that case118 and 200 assets take several transactions.
SMALL_GRID, LARGE_GRID = "load case30 --name new", "load case118 --name new"
IMPORT = "assets import new --id id --bus bus --kind meter --file"
IMPORT_FIELDS = {"id": "id", "bus": "bus", "kind": "meter"}


def _load(name: str, file: str, **more: Any) -> Operation:
    request = Request("grids", {"name": "new"}, {"file": file})
    return Operation(name, f"load {file} --name new", request, **more)


def _reduce(name: str, flags: str, files: dict[str, str] | None = None, **fields: Any) -> Operation:
    request = Request("runs", {"grid": "may", "name": "new", **fields}, files or {})
    return Operation(name, f"reduce may --name new {flags}", request)


def _import(name: str, file: str, earlier: str, **more: Any) -> Operation:
    request = Request("grids/new/assets", IMPORT_FIELDS | {"remove_missing": True}, {"file": file})
    before = (SMALL_GRID, f"{IMPORT} {earlier}")
    return Operation(name, f"{IMPORT} {file} --remove-missing", request, before, **more)


def _delete(name: str, kind: str, *before: str, **more: Any) -> Operation:
    return Operation(name, "delete new", Request(f"{kind}/new", method="DELETE"), before, **more)


def _study(name: str, flags: str, **fields: Any) -> Operation:
    request, before = Request(f"runs/new/{name}", fields), ("reduce may --name new",)
    return Operation(name, f"{name} new {flags}", request, before, weight=VERY_SLOW)


def _file(name: str, command: str, *before: str, weight: float = SLOW) -> Operation:
    return Operation(name, command, before=before, weight=weight)


GRIDS = [
    _load("load", "in/case30.m"),
    _load("load in parts", "in/case118.m"),
    _load("load with series", "in/network.nc", weight=VERY_SLOW),
    Operation(
        "revise",
        "revise may --name new --outage 6-28",
        Request("grids/may/revise", {"name": "new", "outages": ["6-28"]}),
    ),
    Operation(
        "revise in parts",
        "revise new --name newer --outage 3",
        Request("grids/new/revise", {"name": "newer", "outages": ["3"]}),
        before=(LARGE_GRID, f"{IMPORT} in/many.csv"),
        weight=SLOW,
    ),
    Operation(
        "assets import",
        f"{IMPORT} in/few.csv",
        Request("grids/new/assets", IMPORT_FIELDS, {"file": "in/few.csv"}),
        before=(SMALL_GRID,),
    ),
    _import("assets import --remove-missing", "in/few_changed.csv", "in/few.csv"),
    _import("assets import in parts", "in/many_changed.csv", "in/many.csv"),
    _delete("delete a grid", "grids", SMALL_GRID, f"{IMPORT} in/few.csv"),
    _delete("delete a grid in parts", "grids", LARGE_GRID, f"{IMPORT} in/many.csv", weight=SLOW),
]
RUNS = [
    _reduce("reduce", ""),
    _reduce("reduce --triangles", "--triangles", triangles=True),
    _reduce("reduce --study", "--study area:1", study=["area:1"]),
    _reduce("reduce --buses", "--buses 12", buses="12"),
    _reduce(
        "reduce --dispatch",
        "--buses 15 --dispatch --snapshots in/loads.csv",
        {"snapshots": "in/loads.csv"},
        buses="15",
        dispatch=True,
    ),
    _reduce("reduce --zones", "--zones area --mend-zones", zones="area", mend_zones=True),
    Operation(
        "reduce a file --out",
        "reduce in/case57.m --name new --out out/new.m",
        separate=("grid:case57", "run:new"),
    ),
    Operation(
        "expand",
        "expand paper --name new --bus 26",
        Request("runs/paper/expand", {"name": "new", "buses": ["26"]}),
    ),
    Operation(
        "update",
        "update area --grid june --name new",
        Request("runs/area/update", {"grid": "june", "name": "new"}),
    ),
    Operation(
        "update --all",
        "update --all --grid june",
        Request("grids/june/update"),
        separate=("run:",),
    ),
    _delete("delete a run", "runs", "reduce may --name new --study area:3"),
]
# These store their result with the run, for its report.
STUDIES = [
    _study("validate", "--scenarios 1", scenarios=1),
    _study("sweep", "--ensemble 4 --max-degree 8", ensemble=4, max_degree=[8]),
    _study("simulate", "--duration 0.2", duration=0.2),
]
USERS = [
    Operation("user add", "user add bob", weight=SLOW),
    Operation("user rotate", "user rotate bob", before=("user add bob",), weight=SLOW),
    Operation("user remove", "user remove bob", before=("user add bob",), weight=SLOW),
]
FILES = [
    _file("export .m", "export paper --out out/case.m"),
    _file("export .mat", "export paper --out out/case.mat"),
    _file("export .raw", "export paper --out out/case.raw"),
    _file("export .graphml", "export paper --out out/case.graphml"),
    _file("export .json", "export paper --out out/case.json", weight=VERY_SLOW),
    _file("export .nc", "export paper --out out/case.nc", weight=VERY_SLOW),
    _file("export a folder", "export paper --out out/case", "export area --out out/case", weight=1),
    _file("export a grid", "export june --out out/case.m"),
    _file("diff --out", "diff may june --out out/edits.csv"),
    _file("map", "map paper in/loads.csv --out out/loads.csv"),
    _file("recover --out", "recover paper --solved in/paper.m --out out/recovered"),
    _file("view", "view paper --out out/view.html"),
    _file("report", "report paper --out out/report.html", weight=0),
    _file(
        "assets publish",
        "assets publish paper --url sqlite:///out/maps.db",
        "assets publish area --url sqlite:///out/maps.db",
    ),
]
DATABASE = [
    Operation(
        "db backup",
        "db backup out/backup.zip",
        proof="db restore out/backup.zip --force",
        restarts_neo4j=True,
        weight=RESTARTING,
    ),
    Operation(
        "db restore",
        "db restore in/scene.zip --force",
        before=("user add bob",),
        restarts_neo4j=True,
        weight=RESTARTING,
    ),
    Operation("first use", "list", separate=("index:",), store="empty", weight=0),
    Operation("migration", "list", separate=("index:",), store="format 1", weight=0.25),
]

OPERATIONS = {each.name: each for each in (*GRIDS, *RUNS, *STUDIES, *USERS, *FILES, *DATABASE)}
