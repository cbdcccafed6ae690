"""The buses and circuits that a validation watches, by the same rules as a reduction's."""

from collections.abc import Iterable

import pandas as pd

from gridgraph.equipment import Equipment, rows_of_list
from gridgraph.formats.places import at
from gridgraph.grid import Grid
from gridgraph.numeric.outages.scope import Focus
from gridgraph.reduction import rules

_FLAG = "--monitor"


def focus_of(
    grid: Grid, bus_map: pd.DataFrame, monitor: Iterable[str], assets: rules.AssetLookup
) -> Focus:
    chosen = [rules.parse(_FLAG, spec) for spec in rules.read_specs(_FLAG, monitor)]
    of_buses = [rule.spec for rule in chosen if rule.subject != "circuit"]
    equipment = Equipment(grid)
    circuits = [
        row for rule in chosen if rule.subject == "circuit" for row in _circuits(equipment, rule)
    ]
    study = bus_map.index[bus_map["reason"] == "study"].tolist()
    return Focus(study, list(rules.matching(_FLAG, of_buses, grid, assets)), circuits)


def _circuits(equipment: Equipment, rule: rules.Rule) -> list[int]:
    with at(f"{_FLAG} {rule.spec!r}"):
        return rows_of_list(rule.value, lambda each: [equipment.circuit(each)])
