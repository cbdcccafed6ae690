"""The loads, shunts, machines, STATCOMs and converters of a PSS/E case, as its records set them.

Each source of power becomes a generator. Until the power flow has settled the controls, it also has
the columns in `CONTROLS`.

A machine with WMOD 2 or 3 takes its reactive limits from WPF, and one with WMOD 4 holds its QG. One
at a bus of type 1, which PSS/E ignores, gives its PG and QG, with a note. A step-up transformer
within a machine's record is not modelled. The columns `machine_id` and `xd_source` hold ID and ZX,
which is on the machine's base.
"""

import numpy as np

from gridgraph.columns import PQ, PV, SLACK
from gridgraph.formats.utility.draft import Draft
from gridgraph.formats.utility.psse import carried, dc_lines
from gridgraph.formats.utility.psse.records import Case, Table, bus_rows, is_live, refuse, tangent
from gridgraph.numeric.controls.newton import Demand
from gridgraph.numeric.flow.network import sum_at

# Its kind (swing, machine, statcom or converter), whether it regulates a voltage, and the number of
# the bus that has that voltage, or 0 for its own.
CONTROLS = ["kind", "regulates", "remote"]

_LIMITED_BY_POWER_FACTOR, _FIXED_BY_POWER_FACTOR, _INFEED = 2, 3, 4  # values of WMOD


def running(case: Case, kind: str) -> Table:
    records = case[kind]
    return records[(records["stat"] > 0) & is_live(case, records["ibus"])]


def demand(case: Case, size: int) -> Demand:
    """By bus, in MW and Mvar. A negative YQ is inductive."""
    loads = running(case, "load")
    local = (loads["dgenp"] + 1j * loads["dgenq"]) * (loads["dgenm"] != 0)
    parts = (
        loads["pl"] + 1j * loads["ql"] - local,
        loads["ip"] + 1j * loads["iq"],
        loads["yp"] - 1j * loads["yq"],
    )
    return Demand(*(sum_at(bus_rows(case, loads["ibus"]), part, size) for part in parts))


def add_injections(draft: Draft, case: Case) -> None:
    buses = draft.tables["buses"]
    fixed, switched = running(case, "fixshunt"), running(case, "swshunt")
    at = bus_rows(case, np.r_[fixed["ibus"], switched["ibus"]])
    shunts = sum_at(at, np.r_[fixed["gl"] + 1j * fixed["bl"], 1j * switched["binit"]], len(buses))
    loads = demand(case, len(buses)).at(np.ones(len(buses)))
    buses["pd"], buses["qd"] = loads.real, loads.imag
    buses["gs"], buses["bs"] = shunts.real, shunts.imag
    _add_machines(draft, case)
    _add_statcoms(draft, case)
    _add_dc_lines(draft, case)


def _add_machines(draft: Draft, case: Case) -> None:
    units, buses = case["generator"], case["bus"]
    at, remote = bus_rows(case, units["ibus"]), bus_rows(case, units["ireg"])
    kind, is_on = buses["ide"][at], units["stat"] > 0
    qmin, qmax = _reactive_limits(units)
    is_swing = kind == SLACK  # on which PSS/E puts no limits
    is_fixed = (qmin == qmax) & ~is_swing
    refuse(
        units, is_on & ~is_fixed & (units["vs"] <= 0), "VS is {}, but must be positive", units["vs"]
    )
    refuse(units, is_on & ~is_swing & (qmax < qmin), "QT is less than QB")
    is_remote = ~is_swing & (remote >= 0) & (buses["ide"][remote] <= PV)
    draft.add(
        "generators",
        units["id"],
        bus=buses["id"][at],
        pg=units["pg"],
        qg=np.where(is_fixed & (kind == PV), qmax, units["qg"]),
        vg=units["vs"],
        mbase=np.where(units["mbase"] != 0, units["mbase"], draft.base_mva),
        pmax=units["pt"],
        pmin=units["pb"],
        qmax=qmax,
        qmin=qmin,
        in_service=is_on & is_live(case, units["ibus"]),
        machine_id=units["machid"],
        xd_source=units["zx"],
        **carried.columns("generators", units),
        kind=np.where(is_swing, "swing", "machine"),
        regulates=(kind != PQ) & ~is_fixed,
        remote=units["ireg"] * is_remote,
    )


def _reactive_limits(units: Table) -> tuple[np.ndarray, np.ndarray]:
    """QB and QT, unless the machine's control mode, WMOD, takes them from elsewhere."""
    least, most = units["qb"].copy(), units["qt"].copy()
    modes = (_LIMITED_BY_POWER_FACTOR, _FIXED_BY_POWER_FACTOR, _INFEED)
    for row in np.flatnonzero(np.isin(units["wmod"], modes) & (units["stat"] > 0)):
        unit = units[row]
        reactive = unit["qg"] if unit["wmod"] == _INFEED else unit["pg"] * tangent(unit, "wpf")
        if unit["wmod"] == _LIMITED_BY_POWER_FACTOR:
            least[row], most[row] = -abs(reactive), abs(reactive)
        else:
            least[row] = most[row] = reactive
    return least, most


def _add_statcoms(draft: Draft, case: Case) -> None:
    """A series device, which --allow-unsupported leaves out, is one that is switched off."""
    devices = case["facts"]
    is_on = (devices["mode"] != 0) & (devices["jbus"] == 0) & is_live(case, devices["ibus"])
    refuse(devices, is_on & (devices["shmx"] < 0), "SHMX is negative")
    draft.add(
        "generators",
        devices["name"],
        name=devices["name"],
        bus=case["bus"]["id"][bus_rows(case, devices["ibus"])],
        pg=0.0,
        qg=0.0,
        vg=devices["vset"],
        pmax=0.0,
        qmax=devices["shmx"],
        qmin=-devices["shmx"],
        in_service=is_on,
        kind="statcom",
        regulates=True,
        remote=devices["fcreg"],
    )


def _add_dc_lines(draft: Draft, case: Case) -> None:
    """Converters become generators. The line between them carries nothing, and keeps them."""
    lines = dc_lines.lines(case)
    pairs = [
        (line, end) for line in sorted(lines, key=lambda line: not line.is_vsc) for end in line.ends
    ]
    draft.add(
        "generators",
        [f"{line.name}:{end.bus}" for line, end in pairs],
        name=[line.name for line, _ in pairs],
        bus=[end.bus for _, end in pairs],
        pg=[end.power.real for _, end in pairs],
        qg=[end.power.imag for _, end in pairs],
        vg=[end.set_point or 1.0 for _, end in pairs],
        pmax=[line.rating for line, _ in pairs],
        pmin=[-line.rating for line, _ in pairs],
        qmax=[end.qmax for _, end in pairs],
        qmin=[end.qmin for _, end in pairs],
        in_service=[line.is_on for line, _ in pairs],
        kind="converter",
        regulates=[end.set_point is not None for _, end in pairs],
        remote=[end.remote for _, end in pairs],
    )
    draft.add(
        "dclines",
        [line.name for line in lines],
        name=[line.name for line in lines],
        from_bus=[line.ends[0].bus for line in lines],
        to_bus=[line.ends[1].bus for line in lines],
        in_service=[line.is_on for line in lines],
    )
