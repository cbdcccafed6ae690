"""What the converters of PSS/E's DC lines exchange with their buses.

pypowsybl's importer keeps only the size of a set point. It can mistake the direction, and it takes
a line-commutated converter's power factor at the worst overlap.
"""

import math
from typing import Any

from gridgraph.errors import InputError
from gridgraph.formats.utility.psse.records import Case, Record, tangent

Injections = tuple[complex, complex]  # into the two buses, in MW and Mvar

_BRIDGE_GAIN = 3 * math.sqrt(2) / math.pi  # DC volts for each AC volt, with no load or delay


def set_flows(network: Any, case: Case) -> None:
    """Give each line of the imported network the flow that its record asks for."""
    vm = {bus["ibus"]: bus["vm"] for bus in case["bus"]}
    for name, line in network.get_hvdc_lines().iterrows():
        is_vsc = "Vsc" in name
        record = case["vscdc" if is_vsc else "twotermdc"][int(name.rpartition("-")[2])]
        if not line["connected1"]:
            continue
        stations = [line["converter_station1_id"], line["converter_station2_id"]]
        powers = _vsc(record) if is_vsc else _lcc(record, vm)
        sender = int(powers[1].real < powers[0].real)
        sent, received = max(-powers[sender].real, 0.0), max(powers[1 - sender].real, 0.0)
        mode = ("SIDE_1_RECTIFIER_SIDE_2_INVERTER", "SIDE_1_INVERTER_SIDE_2_RECTIFIER")[sender]
        size = max(line["max_p"], sent)
        network.update_hvdc_lines(id=name, converters_mode=mode, target_p=sent, max_p=size, r=0.0)
        losses = [0.0, 0.0]  # percent; all are put at the receiving end
        losses[1 - sender] = 100 * max(1 - received / sent, 0.0) if sent else 0.0
        if is_vsc:
            reactive = [power.imag for power in powers]
            network.update_vsc_converter_stations(
                id=stations, loss_factor=losses, target_q=reactive
            )
        else:
            factors = [abs(power.real / abs(power)) if power else 1.0 for power in powers]
            network.update_lcc_converter_stations(
                id=stations, loss_factor=losses, power_factor=factors
            )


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
