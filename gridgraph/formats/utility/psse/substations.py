"""Node-breaker detail: a bus whose switches are open falls into sections."""

from collections import defaultdict

from scipy.cluster.hierarchy import DisjointSet

from gridgraph.columns import ISOLATED, PQ
from gridgraph.errors import InputError
from gridgraph.formats.utility.psse.records import Case, Record

# For each terminal type: the tables of its equipment, the id field and the bus fields.
_EQUIPMENT = {
    "L": (["load"], "loadid", ["ibus"]),
    "F": (["fixshunt"], "shntid", ["ibus"]),
    "S": (["swshunt"], "shntid", ["ibus"]),
    "M": (["generator"], "machid", ["ibus"]),
    "B": (["acline", "sysswd"], "ckt", ["ibus", "jbus"]),
    "2": (["transformer"], "ckt", ["ibus", "jbus", "kbus"]),
    "3": (["transformer"], "ckt", ["ibus", "jbus", "kbus"]),
    "D": (["twotermdc"], "name", ["ipr", "ipi"]),
    "V": (["vscdc"], "name", ["ibus1", "ibus2"]),
    "A": (["facts"], "name", ["ibus"]),
}


def split_buses(case: Case) -> int:
    """Move equipment onto the sections, and count the new ones.

    The section with the most terminals keeps the bus's id. Another is "bus:node", after its
    lowest node.
    """
    buses = {bus["ibus"]: bus for bus in case["bus"]}
    stations = {station["isub"]: station for station in case["sub"]}
    nodes = {(node["isub"], node["inode"]): node for node in case["subnode"]}
    for node in nodes.values():
        station = stations.get(node["isub"], {})
        if node["ibus"] in buses and (station.get("lati") or station.get("long")):
            buses[node["ibus"]] |= {"x": station["long"], "y": station["lati"]}

    def node_of(record: Record, field: str) -> tuple[int, int]:
        if (key := (record["isub"], record[field])) not in nodes:
            raise InputError(f"{record['where']}: the substation has no node {record[field]}.")
        return key

    joined = DisjointSet(nodes)
    for switch in case["subswd"]:
        ends = [node_of(switch, "inode"), node_of(switch, "jnode")]
        if switch["stat"] and all(nodes[end]["stat"] for end in ends):
            joined.merge(*ends)
            first, second = (nodes[end]["ibus"] for end in ends)
            if first != second:
                raise InputError(
                    f"{switch['where']}: this closed switch joins the nodes of buses {first} and "
                    f"{second}. Let PSS/E rebuild the buses from the switches, and save again."
                )
    sections: dict[int, dict[int, list[Record]]] = defaultdict(lambda: defaultdict(list))
    for terminal in case["subterm"]:
        lowest = min(joined.subset(node_of(terminal, "inode")))[1]
        sections[terminal["ibus"]][lowest].append(terminal)

    equipment = _by_terminal(case) if any(len(parts) > 1 for parts in sections.values()) else {}
    before, spare = len(case["bus"]), max(buses, default=0)
    for number, parts in sections.items():
        for lowest in sorted(parts, key=lambda node: (-len(parts[node]), node))[1:]:
            spare += 1
            feeds = any(terminal["type"].upper() == "M" for terminal in parts[lowest])
            bus = buses[number]
            kind = bus["ide"] if feeds or bus["ide"] == ISOLATED else PQ
            case["bus"].append(bus | {"ibus": spare, "id": f"{number}:{lowest}", "ide": kind})
            for terminal in parts[lowest]:
                others = frozenset({terminal["jbus"], terminal["kbus"]} - {0})
                key = (terminal["type"].upper(), terminal["eqid"], number)
                found = equipment.get((*key, others)) or equipment.get((*key, None))
                if found:
                    found[0][found[1]] = spare
                elif key[0] in _EQUIPMENT:
                    raise InputError(f"{terminal['where']}: no equipment has this terminal.")
    return len(case["bus"]) - before


def _by_terminal(case: Case) -> dict[tuple, tuple[Record, str]]:
    found: dict[tuple, tuple[Record, str]] = {}
    for kind, (tables, name, fields) in _EQUIPMENT.items():
        for record in (record for table in tables for record in case[table]):
            ends = {record[field] for field in fields} - {0}
            for field in fields:
                others = frozenset(ends - {record[field]}) if name == "ckt" else None
                found[kind, record[name], record[field], others] = (record, field)
    return found
