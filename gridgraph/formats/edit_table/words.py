"""The titles and the words that a table of edits may use."""

from typing import Any

import pandas as pd

from gridgraph.columns import WORDS
from gridgraph.edits.edit import GRID, Action
from gridgraph.errors import InputError
from gridgraph.formats.cells import normalize_ids
from gridgraph.formats.grid_tables import spellings_of
from gridgraph.formats.titles import header_key

Row = dict[str, Any]

TITLES = {
    "action": ("edit", "operation", "op", "change"),
    "element": ("kind", "equipment", "object", "component", "table"),
    "id": ("element id", "equipment id"),
    "column": ("field", "attribute", "property", "parameter"),
    "value": ("new value", "factor", "amount"),
    # Other ways to say which element is meant.
    "circuit": ("ckt", "circuit id", "branch", "branch id", "line", "line id"),
    "from_bus": spellings_of("branches")["from_bus"],
    "to_bus": spellings_of("branches")["to_bus"],
    "generator": ("gen", "gen id", "generator id"),
    "bus": ("bus id", "bus number", "bus no"),
    "machine_id": ("machine", "unit id"),
}
IDS = ("id", "circuit", "from_bus", "to_bus", "generator", "bus", "machine_id")
ON, OFF = "switch on", "switch off"
ACTIONS = {
    Action.SWITCH: "",
    ON: "on close connect restore",
    OFF: "off open out outage trip disconnect",
    Action.SET: "replace",
    Action.SCALE: "multiply",
    Action.INCREASE: "",
    Action.ADD: "new insert",
    Action.REMOVE: "delete",
    Action.ADD_COLUMN: "",
    Action.REMOVE_COLUMN: "",
}
ELEMENT_WORDS = {
    "bus": "buses node",
    "circuit": "circuits branch branches line lines transformer",
    "generator": "generators gen unit machine",
    "dcline": "dclines hvdc",
    GRID: "",
}


def needed(row: Row, title: str) -> Any:
    if row.get(title) is None:
        raise InputError(f"{title} is empty.")
    return row[title]


def word_in(row: Row, title: str, choices: dict[str, str]) -> str:
    given = header_key(str(needed(row, title)))
    for word, others in choices.items():
        if given == word.replace(" ", "") or given in others.split():
            return word
    raise InputError(f"{title} is {str(row[title])[:40]!r}, not one of {', '.join(choices)}.")


def code_of(name: str, value: Any, words: dict[int, str]) -> int:
    given = str(normalize_ids(pd.Series([value], dtype=object))[0]).casefold()
    for code, spellings in words.items():
        if given.replace(" ", "").replace("_", "") in spellings.split():
            return code
    choices = ", ".join("/".join(spellings.split()[:2]) for spellings in words.values())
    raise InputError(f"{name} is {str(value)[:40]!r}, not one of {choices}.")


def is_switched_on(row: Row) -> bool:
    action = row["action"]
    if "value" not in row:
        if action == Action.SWITCH:
            raise InputError("switch needs the value on or off.")
        return action == ON
    is_on = bool(code_of("value", row["value"], WORDS["in_service"]))
    if action != Action.SWITCH and is_on != (action == ON):
        raise InputError(f"the action is {action}, but the value is {row['value']!r}.")
    return is_on
