"""What the converters of PSS/E's DC lines exchange with their buses.

A line carries its order, with its own losses and its converters'. A line-commutated converter draws
the Mvar of its bridges at the file's voltage and tap, with its angle held within ANMN and ANMX.
Commutating capacitors, mode switching and VSC ratings are not applied.
"""

import math
from typing import NamedTuple

from gridgraph.columns import ISOLATED
from gridgraph.errors import InputError
from gridgraph.formats.utility.psse.records import Case, Record, as_dicts, bus_rows, tangent

Injections = tuple[complex, complex]  # into the two buses, in MW and Mvar

_BRIDGE_GAIN = 3 * math.sqrt(2) / math.pi  # DC volts for each AC volt, with no load or delay
_HEADROOM = 1.2  # a line with no rating can carry this many times its order


class Converter(NamedTuple):
    bus: str
    power: complex
    qmin: float = -math.inf
    qmax: float = math.inf
    set_point: float | None = None  # where it holds a voltage
    remote: int = 0  # the number of the bus that has that voltage


class Line(NamedTuple):
    name: str
    is_vsc: bool
    is_on: bool
    rating: float  # MW
    ends: list[Converter]


def lines(case: Case) -> list[Line]:
    def buses(*numbers: int) -> list[Record]:
        return as_dicts(case["bus"][bus_rows(case, list(numbers))])

    return [
        *(_lcc_line(line, buses(line["ipr"], line["ipi"])) for line in as_dicts(case["twotermdc"])),
        *(_vsc_line(line, buses(line["ibus1"], line["ibus2"])) for line in as_dicts(case["vscdc"])),
    ]


def _is_on(line: Record, buses: list[Record]) -> bool:
    return line["mdc"] != 0 and all(bus["ide"] != ISOLATED for bus in buses)


def _lcc_line(line: Record, buses: list[Record]) -> Line:
    is_on = _is_on(line, buses)
    powers = _lcc(line, {bus["ibus"]: bus["vm"] for bus in buses}) if is_on else (0j, 0j)
    order = abs(line["setvl"]) * (line["vschd"] / 1000 if line["mdc"] == 2 else 1.0) * is_on
    ends = [Converter(bus["id"], power) for bus, power in zip(buses, powers, strict=True)]
    return Line(line["name"], False, is_on, max(_HEADROOM * order, -powers[0].real), ends)


def _vsc_line(line: Record, buses: list[Record]) -> Line:
    is_on = _is_on(line, buses)
    powers = _vsc(line) if is_on else (0j, 0j)
    ends = []
    for end, bus, power in zip("12", buses, powers, strict=True):
        if line[f"mode{end}"] != 1 or not line[f"type{end}"]:
            ends.append(Converter(bus["id"], power, 0.0, 0.0))
            continue
        limits = line[f"minq{end}"], line[f"maxq{end}"]
        if is_on and limits[1] < limits[0]:
            raise InputError(f"{line['where']}: MAXQ{end} is less than MINQ{end}.")
        set_point = line[f"acset{end}"] if line[f"acset{end}"] > 0 else 1.0
        ends.append(Converter(bus["id"], power, *limits, set_point, line[f"vsreg{end}"]))
    by_current = (
        math.sqrt(3) * bus["baskv"] * line[f"imax{end}"] / 1000
        for end, bus in zip("12", buses, strict=True)
    )
    order = next((abs(line[f"dcset{end}"]) for end in "12" if line[f"type{end}"] == 2), 0.0)
    rating = max(line["smax1"], line["smax2"]) or max(by_current) or _HEADROOM * order
    return Line(line["name"], True, is_on, max(rating, *(-power.real for power in powers)), ends)


def _current(record: Record, power: float, kv: float, ohms: float) -> float:
    """The current I, in kA, at which (kv + ohms I) I is that power."""
    square = kv * kv + 4 * ohms * power
    if kv <= 0 or not 0 <= square < math.inf:
        raise InputError(f"{record['where']}: the line cannot carry its power at {kv:g} kV DC.")
    return 2 * power / (kv + math.sqrt(square))


def _lcc(line: Record, vm: dict[int, float]) -> Injections:
    """VSCHD holds at RCOMP ohms from the inverter. A negative SETVL is the inverter's power."""
    order, kv = line["setvl"], line["vschd"]
    ohms = {"r": line["rdc"] - line["rcomp"], "i": -line["rcomp"]}
    if line["mdc"] == 2:
        current = abs(order) / 1000
    else:
        current = _current(line, abs(order), kv, ohms["r" if order > 0 else "i"])
    rectifier, inverter = (
        _bridges(line, end, current, kv + ohms[end] * current, vm[line[f"ip{end}"]]) for end in "ri"
    )
    return -rectifier, inverter.conjugate()


def _bridges(line: Record, end: str, current: float, kv: float, vm: float) -> complex:
    """The MW through one converter's AC side, and the Mvar that it draws."""
    count, tap = line[f"nb{end}"], line[f"tap{end}"]
    kv += (2 if end == "r" else -2) * count * line[f"rc{end}"] * current
    drop = 3 / math.pi * count * line[f"xc{end}"] * current
    no_load = _BRIDGE_GAIN * count * vm * line[f"ebas{end}"] * line[f"tr{end}"]
    if min(kv, no_load, tap) <= 0 or not 0 <= drop < math.inf:
        raise InputError(
            f"{line['where']}: the DC voltage, NB, EBAS, TR and TAP must be positive, "
            "and XC not negative."
        )
    # In a case that is not solved, the tap has yet to bring the angle within its limits.
    angle = math.acos(min((kv + drop) * tap / no_load, 1.0))
    angle = max(min(angle, math.radians(line[f"anmx{end}"])), math.radians(line[f"anmn{end}"]))
    ended = math.acos(math.cos(angle) * (kv - drop) / (kv + drop))  # the angle plus the overlap
    if ended - angle < 1e-6:
        return kv * current * complex(1, math.tan(angle))
    rise = 2 * (ended - angle) + math.sin(2 * angle) - math.sin(2 * ended)
    return kv * current * complex(1, rise / (math.cos(2 * angle) - math.cos(2 * ended)))


def _vsc(line: Record) -> Injections:
    """A converter of TYPE 2 feeds DCSET MW. One of TYPE 1 holds DCSET kV, and makes up the rest."""
    kinds = {end: line[f"type{end}"] for end in "12"}
    active = {end: line[f"dcset{end}"] if 0 not in kinds.values() else 0.0 for end in "12"}
    if set(kinds.values()) == {1} or not set(kinds.values()) <= {0, 1, 2}:
        raise InputError(f"{line['where']}: one converter must have TYPE 1, and the other TYPE 2.")
    if set(kinds.values()) == {1, 2}:
        held, ordered = sorted(kinds, key=kinds.__getitem__)
        kv, current = line[f"dcset{held}"], 0.0
        for _ in range(5):  # the loss depends on the current, but only slightly
            power = active[ordered] + _loss(line, ordered, current)
            current = _current(line, power, kv, -line["rdc"])
        active[held] = -kv * current - _loss(line, held, current)
    return _injection(line, "1", active["1"]), _injection(line, "2", active["2"])


def _injection(line: Record, end: str, active: float) -> complex:
    """MODE 2 fixes the power factor. In MODE 1 the power flow finds the Mvar."""
    is_fixed = active and line[f"mode{end}"] == 2
    return complex(active, active * tangent(line, f"acset{end}") if is_fixed else 0.0)


def _loss(line: Record, end: str, current: float) -> float:
    kilowatts = line[f"aloss{end}"] + line[f"bloss{end}"] * 1000 * abs(current)
    return max(kilowatts, line[f"minloss{end}"]) / 1000
