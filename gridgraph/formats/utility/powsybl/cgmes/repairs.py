"""Edits to the documents where pypowsybl would, without a word, lose equipment or its values.

A set point's missing p or q is 0, with a note. Equipment with `inService` false has its terminals
disconnected.
"""

import io
import re
import zipfile

from gridgraph.formats.utility.powsybl.cgmes.model import SET_POINT_CLASSES, Model, mrid

# pypowsybl skips equipment that lacks these. None bears on a power flow.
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
# pypowsybl drops a set point that comes without its companions. These values change no result.
_COMPANIONS = {
    "RegulatingControl.targetValue": {
        "RegulatingControl.enabled": "true",
        "RegulatingControl.discrete": "false",
        "RegulatingControl.targetValueUnitMultiplier": "k",
    },
    "RotatingMachine.p": {
        "RegulatingCondEq.controlEnabled": "true",
        "SynchronousMachine.referencePriority": "0",
        "SynchronousMachine.operatingMode": "generator",
    },
    "ExternalNetworkInjection.p": {
        "RegulatingCondEq.controlEnabled": "true",
        "ExternalNetworkInjection.referencePriority": "0",
    },
    "StaticVarCompensator.q": {"RegulatingCondEq.controlEnabled": "true"},
    "ShuntCompensator.sections": {"RegulatingCondEq.controlEnabled": "false"},
    "TapChanger.step": {"TapChanger.controlEnabled": "false"},
}
# pypowsybl takes every target as kV, whatever its multiplier. None in kV has five digits.
_TARGET_IN_VOLTS = re.compile(r"(RegulatingControl\.targetValue>\s*[1-9]\d{4,}(?:\.\d*)?)(?=\s*<)")
_PLANT_TYPE = re.compile("^(Thermal|Hydro|Wind|Solar|Nuclear)")
# The equipment that its terminals' `connected` switches off. A switch has `open` for that.
_SWITCHABLE = re.compile(
    "ACLineSegment|PowerTransformer|Load$|Machine|Compensator|Injection|^Energy|^Equivalent|Supply"
)
_OBJECT = re.compile(
    r"""(?P<opening><(?P<cim>\w+):(?P<kind>\w+)\s+\w+:(?P<how>ID|about)=
        ["'](?P<reference>[^"'<]+)["']\s*>)(?P<body>.*?)(?=</(?P=cim):(?P=kind)\s*>)""",
    re.DOTALL | re.VERBOSE,
)
_GLOBAL_REFERENCE = re.compile(r"""(:(?:about|resource)=["'])urn:uuid:([^"']+)""")


class Repairs:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.without_limits = 0
        self.with_half_a_set_point = 0
        self.out_of_service = [
            equipment
            for equipment, terminals in model.terminals.items()
            if model.is_false(equipment, "Equipment.inService")
            and _SWITCHABLE.search(model.kinds.get(equipment, ""))
            and not all(model.is_false(end, "ACDCTerminal.connected") for end in terminals)
        ]
        self._to_disconnect = {end for key in self.out_of_service for end in model.terminals[key]}

    def archive(self, documents: list[tuple[str, bytes]]) -> bytes:
        """The repaired documents as one flat zip."""
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for number, (name, content) in enumerate(documents):
                text = _GLOBAL_REFERENCE.sub(self._local_reference, content.decode())
                stem = re.sub(r"[^\w-]", "_", name.rpartition("/")[2][:-4], flags=re.ASCII)
                archive.writestr(f"{number}_{stem[-100:]}.xml", _OBJECT.sub(self._repaired, text))
        return buffer.getvalue()

    def notes(self) -> list[str]:
        notes = []
        if self.without_limits:
            notes.append(
                f"Some machines and shunts ({self.without_limits:,}) lack limits or a normal "
                "section count that CGMES requires. They are taken as unlimited, and the count "
                "as 0."
            )
        if self.with_half_a_set_point:
            notes.append(
                f"Some loads and machines ({self.with_half_a_set_point:,}) have a number for only "
                "one of p and q. The other is taken as 0."
            )
        return notes

    def _local_reference(self, match: re.Match[str]) -> str:
        """To pypowsybl, "urn:uuid:a" is another object than the one defined as "_a"."""
        local_id = self.model.local_ids.get(mrid(match[2]))
        return (
            f"{match[1]}#{local_id}"
            if local_id and re.fullmatch(r"[\w.-]+", local_id)
            else match[0]
        )

    def _repaired(self, found: re.Match[str]) -> str:
        cim, kind, body = found["cim"], found["kind"], found["body"]
        if kind == "Terminal":
            if self._to_disconnect and mrid(found["reference"]) in self._to_disconnect:
                body = re.sub(r"(Terminal\.connected>)\s*(true|1)", r"\1false", body)
            return found["opening"] + body
        added: dict[str, str] = {}
        is_ssh_header = kind == "FullModel" and "SteadyStateHypothesis" in body
        if is_ssh_header and ":Model.modelingAuthoritySet" not in body:
            added["Model.modelingAuthoritySet"] = "unknown"  # or the whole file is ignored
        if found["how"] == "ID":
            mandatory = _MANDATORY.get(_PLANT_TYPE.sub("", kind), {})
            added = {name: value for name, value in mandatory.items() if f":{name}" not in body}
            self.without_limits += bool(added)
        if ".p>" in body or ".q>" in body:
            body = re.sub(r"<([\w:]+\.[pq])>\s*(NaN)?\s*</\1>", "", body)
            added |= self._other_half(body)
        for present, companions in _COMPANIONS.items():
            if f":{present}>" in body or present in added:
                added |= {k: value for k, value in companions.items() if f":{k}" not in body}
        if "UnitMultiplier.none" in body:
            body = _TARGET_IN_VOLTS.sub(r"\1E-3", body)
        lines = (f"<{cim}:{name}>{value}</{cim}:{name}>" for name, value in added.items())
        return found["opening"] + body + "".join(lines)

    def _other_half(self, body: str) -> dict[str, str]:
        """Without q, pypowsybl drops p too, and a machine's voltage control."""
        for kind in SET_POINT_CLASSES:
            missing = [part for part in "pq" if f":{kind}.{part}>" not in body]
            if len(missing) == 1:
                self.with_half_a_set_point += 1
                return {f"{kind}.{missing[0]}": "0"}
        return {}
