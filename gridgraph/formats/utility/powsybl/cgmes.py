"""What CGMES documents say that pypowsybl's network does not: node mRIDs, and what it skipped."""

import io
import re
import zipfile
from collections import Counter, defaultdict
from typing import Any
from urllib.parse import unquote

import pandas as pd

from gridgraph.errors import InputError
from gridgraph.formats.utility.powsybl.documents import elements

_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
_PRIORITY = "ExternalNetworkInjection.referencePriority"
_KEPT = {
    _PRIORITY,
    "IdentifiedObject.name",
    "Terminal.ConductingEquipment",
    "Terminal.ConnectivityNode",
    "Terminal.TopologicalNode",
    "ConnectivityNode.TopologicalNode",
}
# pypowsybl skips, without a word, equipment that lacks these. None bears on a power flow.
_MANDATORY = {
    "ExternalNetworkInjection": {
        "ExternalNetworkInjection.maxP": "1e308",
        "ExternalNetworkInjection.minP": "-1e308",
        "ExternalNetworkInjection.maxQ": "1e308",
        "ExternalNetworkInjection.minQ": "-1e308",
    },
    "GeneratingUnit": {
        "GeneratingUnit.maxOperatingP": "1e308",
        "GeneratingUnit.minOperatingP": "-1e308",
    },
    "LinearShuntCompensator": {"ShuntCompensator.normalSections": "0"},
    "NonlinearShuntCompensator": {"ShuntCompensator.normalSections": "0"},
}
_SIDES = {
    **dict.fromkeys(("busbar_sections", "generators", "loads", "shunt_compensators"), ("",)),
    **dict.fromkeys(("static_var_compensators", "boundary_lines"), ("",)),
    **dict.fromkeys(("lines", "2_windings_transformers", "switches"), ("1", "2")),
}
_POWERLESS = {"BusbarSection", "Junction", "Ground", "GroundDisconnector", "PetersenCoil"}
_POWERLESS |= {"GroundingImpedance", "EquivalentInjection"}  # the last: folded into boundary lines


class Model:
    """An index of the objects in a set of CGMES documents."""

    def __init__(self, source: str, documents: list[tuple[str, bytes]]) -> None:
        self.kinds: dict[str, str] = {}
        self.values: dict[str, dict[str, str]] = defaultdict(dict)
        self.completed = 0
        self.documents = [self._index(f"{source}, {name}", text) for name, text in documents]
        if "Terminal" not in self.kinds.values():
            raise InputError(f"{source} holds no CGMES equipment (EQ) file.")

    def _index(self, source: str, content: bytes) -> bytes:
        gaps: dict[bytes, dict[str, str]] = {}
        for _, element in elements(source, content):
            defined = element.get(f"{_RDF}ID")
            key = _mrid(defined or element.get(f"{_RDF}about", ""))
            kind = _local(element.tag)
            if defined or key not in self.kinds:
                self.kinds[key] = kind
            given = {_local(child.tag): child for child in element}
            for name in _KEPT & given.keys():
                link = given[name].get(f"{_RDF}resource")
                self.values[key][name] = _mrid(link) if link else given[name].text or ""
            mandatory = _MANDATORY.get(re.sub("^(Thermal|Hydro|Wind|Solar|Nuclear)", "", kind), {})
            if defined and (gap := {k: v for k, v in mandatory.items() if k not in given}):
                gaps[defined.encode()] = gap
        self.completed += len(gaps)

        def complete(tag: re.Match[bytes]) -> bytes:
            prefix, gap = tag[1].decode(), gaps.get(tag[2], {})
            added = "".join(f"<{prefix}:{k}>{v}</{prefix}:{k}>" for k, v in gap.items())
            return tag[0] + added.encode()

        opening = rb"<(\w+):\w+\s+\w+:ID=[\"']([^\"'<]+)[\"']\s*>"
        return re.sub(opening, complete, content) if gaps else content

    def archive(self, names: list[str]) -> bytes:
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for number, (name, content) in enumerate(zip(names, self.documents, strict=True)):
                stem = re.sub(r"[^\w-]", "_", name.rpartition("/")[2][:-4], flags=re.ASCII)
                archive.writestr(f"{number}_{stem[-100:]}.xml", content)
        return buffer.getvalue()

    def skipped(self, network: Any) -> Counter[str]:
        """Equipment with a terminal that is nowhere in the network, by class."""
        aliases = network.get_aliases()["alias"]
        known = {*network.get_identifiables().index, *aliases}
        known |= set(network.get_elements_properties()["value"])
        equipment = defaultdict(set)
        for terminal, values in self.values.items():
            if owner := values.get("Terminal.ConductingEquipment"):
                equipment[owner].add(terminal)
        return Counter(
            f"{self.kinds.get(owner, 'equipment')} that pypowsybl could not convert"
            for owner, terminals in equipment.items()
            if known.isdisjoint({owner, *terminals}) and self.kinds.get(owner) not in _POWERLESS
        )

    def nodes(self, network: Any) -> pd.DataFrame:
        """The mRID and name of each topological node (or else connectivity node) in each bus."""
        aliases = network.get_aliases()
        terminals = {
            (element, kind.removeprefix("CGMES.Terminal")): alias
            for element, alias, kind in aliases[["alias", "alias_type"]].itertuples()
        }
        found = []
        for kind, sides in _SIDES.items():
            table = getattr(network, f"get_{kind}")(all_attributes=True)
            for side in sides:
                live = table.get(f"connected{side}", pd.Series(False, table.index))
                for element, bus in table[f"bus_breaker_bus{side}_id"].items():
                    node = self._point(terminals.get((element, side or "1"), ""))
                    if bus and node:
                        found.append((not live[element], node, bus))
        buses: dict[str, str] = {}
        # A disconnected terminal still names its node, but is in another bus.
        for _, node, bus in sorted(found, key=lambda row: row[0]):
            buses.setdefault(node, bus)

        # A node with nothing but switches is in the bus of those that they join it to.
        joined = defaultdict(list)
        for switch in network.get_switches().query("~open and ~retained").index:
            first, second = (self._point(terminals.get((switch, side), "")) for side in "12")
            if first and second:
                joined[first].append(second)
                joined[second].append(first)
        for node in (queue := list(buses)):
            for other in joined[node]:
                if other not in buses:
                    buses[other] = buses[node]
                    queue.append(other)

        # Exports do contradict themselves here, so a node goes where most of its terminals are.
        votes = Counter(
            (self._node(terminal), buses[point])
            for terminal, kind in self.kinds.items()
            if kind == "Terminal" and (point := self._point(terminal)) in buses
        )
        rows = [
            (bus, node, self.values[node].get("IdentifiedObject.name"))
            for (node, bus), _ in votes.most_common()
        ]
        return pd.DataFrame(rows, columns=["bus", "id", "name"]).drop_duplicates("id")

    def _point(self, terminal: str) -> str:
        """What pypowsybl connects the terminal by."""
        values = self.values[terminal]
        return values.get("Terminal.ConnectivityNode") or values.get("Terminal.TopologicalNode", "")

    def _node(self, terminal: str) -> str:
        point = self._point(terminal)
        through_point = self.values[point].get("ConnectivityNode.TopologicalNode", point)
        return self.values[terminal].get("Terminal.TopologicalNode", through_point)

    def mark_references(self, network: Any) -> None:
        """pypowsybl reads the slack priority of machines, but not that of external networks."""
        for name in network.get_generators(attributes=[]).index:
            if (priority := int(self.values[name].get(_PRIORITY) or 0)) > 0:
                network.create_extensions("referencePriorities", id=name, priority=priority)


def _local(tag: str) -> str:
    return tag.rpartition("}")[2]


def _mrid(reference: str) -> str:
    return unquote(reference.rpartition("#")[2].removeprefix("urn:uuid:").removeprefix("_"))
