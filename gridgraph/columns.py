"""The column schema of a Grid's tables: each column's type, default and meaning.

Units and signs are MATPOWER's. Per-unit values are on the grid's `base_mva`.
"""

from math import inf
from typing import NamedTuple

PQ, PV, SLACK, ISOLATED = 1, 2, 3, 4
# What people write in these columns, for each code.
WORDS = {
    "type": {
        PQ: "1 pq load",
        PV: "2 pv gen generator",
        SLACK: "3 slack ref reference swing",
        ISOLATED: "4 isolated none",
    },
    "in_service": {
        1: "1 true t yes y on in closed inservice active online wahr vrai ja oui",
        0: "0 false f no n off out open outofservice inactive offline falsch faux nein non",
    },
}


class Column(NamedTuple):
    kind: type
    meaning: str
    default: float | bool | None = None
    required: bool = False
    electrical: bool = False  # filled in only where the grid has impedances
    unbounded: bool = False  # may be infinite


def _electrical(meaning: str, default: float = 0.0) -> Column:
    return Column(float, meaning, default, electrical=True)


def _limit(meaning: str, default: float) -> Column:
    return Column(float, meaning, default, electrical=True, unbounded=True)


_NAME = Column(str, "the user's name for it")
_IN_SERVICE = Column(bool, "whether it is in service", True)
_ENDS = {
    "from_bus": Column(str, "id of the first bus", required=True),
    "to_bus": Column(str, "id of the second bus", required=True),
}
_COST = Column(str, "a MATPOWER cost row, as numbers between spaces: model startup shutdown n ...")

BUSES = {
    "id": Column(str, "unique id", required=True),
    "name": _NAME,
    "kv": Column(float, "nominal voltage, kV; 0 where unknown", 0.0),
    "type": Column(int, "1 PQ, 2 PV, 3 slack, 4 out of service", PQ),
    "pd": _electrical("load, MW"),
    "qd": _electrical("load, Mvar"),
    "gs": _electrical("shunt consumption at 1 pu, MW"),
    "bs": _electrical("shunt injection at 1 pu, Mvar"),
    "vm": _electrical("voltage magnitude, pu", 1.0),
    "va": _electrical("voltage angle, degrees"),
    "vmax": _limit("highest voltage, pu", 1.1),
    "vmin": _limit("lowest voltage, pu", 0.9),
    "area": Column(str, "control area"),
    "zone": Column(str, "loss zone"),
    "x": Column(float, "longitude or easting"),
    "y": Column(float, "latitude or northing"),
}

BRANCHES = {
    "id": Column(str, "unique id; the row's number where the source has none"),
    "name": _NAME,
    **_ENDS,
    "r": _electrical("series resistance, pu"),
    "x": Column(float, "series reactance, pu; a grid without this column is topology only"),
    "b": _electrical("total charging susceptance, pu"),
    "tap": _electrical("off-nominal ratio at the first bus; 0 means a line, with ratio 1"),
    "shift": _electrical("phase shift, degrees; positive delays the second bus"),
    "rate_a": _limit("long-term rating, MVA; 0 means none", 0.0),
    "rate_b": _limit("short-term rating, MVA", 0.0),
    "rate_c": _limit("emergency rating, MVA", 0.0),
    "angmin": _limit("least angle difference, degrees", -360.0),
    "angmax": _limit("greatest angle difference, degrees", 360.0),
    "in_service": _IN_SERVICE,
    "g_from": Column(float, "further shunt conductance directly at the first bus, pu"),
    "b_from": Column(float, "further shunt susceptance directly at the first bus, pu"),
    "g_to": Column(float, "further shunt conductance directly at the second bus, pu"),
    "b_to": Column(float, "further shunt susceptance directly at the second bus, pu"),
}

GENERATORS = {
    "id": Column(str, "unique id; the row's number where the source has none"),
    "name": _NAME,
    "bus": Column(str, "id of its bus", required=True),
    "pg": _electrical("output, MW"),
    "qg": _electrical("output, Mvar"),
    "vg": _electrical("voltage set point, pu", 1.0),
    "mbase": _limit("machine base, MVA; 0 means the grid's base", 0.0),
    "pmax": _limit("greatest output, MW", inf),
    "pmin": _limit("least output, MW", 0.0),
    "qmax": _limit("greatest output, Mvar", inf),
    "qmin": _limit("least output, Mvar", -inf),
    "in_service": _IN_SERVICE,
    "cost": _COST,
    "cost_q": _COST,
}

DCLINES = {
    "id": Column(str, "unique id; the row's number where the source has none"),
    "name": _NAME,
    **_ENDS,
    "pf": _electrical("power taken at the first bus, MW"),
    "pt": _electrical("power given at the second bus, MW"),
    "qf": _electrical("injection at the first bus, Mvar"),
    "qt": _electrical("injection at the second bus, Mvar"),
    "vf": _electrical("voltage set point at the first bus, pu", 1.0),
    "vt": _electrical("voltage set point at the second bus, pu", 1.0),
    "pmin": _limit("least flow, MW", -inf),
    "pmax": _limit("greatest flow, MW", inf),
    "qminf": _limit("least injection at the first bus, Mvar", -inf),
    "qmaxf": _limit("greatest injection at the first bus, Mvar", inf),
    "qmint": _limit("least injection at the second bus, Mvar", -inf),
    "qmaxt": _limit("greatest injection at the second bus, Mvar", inf),
    "loss0": _electrical("constant loss, MW"),
    "loss1": _electrical("loss for each MW of flow"),
    "in_service": _IN_SERVICE,
    "cost": _COST,
}

TABLES = {"buses": BUSES, "branches": BRANCHES, "generators": GENERATORS, "dclines": DCLINES}
# The columns, in any table, that hold a bus's id.
BUS_REFERENCES = ("bus", "from_bus", "to_bus")

# What a solver adds to a case. They describe the full grid's solution, so no equivalent has them.
SOLVER_RESULTS = {
    "buses": r"lam_[pq]|mu_vm(ax|in)",
    "branches": r"[pq][ft]|mu_(s[ft]|angm(ax|in))",
    "generators": r"mu_[pq]m(ax|in)",
    "dclines": r"mu_[pq]m(ax|in)[ft]?",
}
