"""One of a Grid's tables from a CSV file or a sheet: its columns' spellings, words and gaps."""

import json
import re
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import pandas as pd

from gridgraph.columns import ISOLATED, PQ, TABLES, WORDS, Column
from gridgraph.errors import InputError
from gridgraph.formats.cells import NumberReader
from gridgraph.formats.conductance import add_conductance
from gridgraph.formats.tables import UNTITLED, read_table
from gridgraph.formats.titles import header_key

_SHARED = {
    "in_service": "status br_status gen_status service online active closed enabled",
    "from_bus": "from f_bus bus_from from_node from_id from_bus_id from_bus_number from_number "
    "source",
    "to_bus": "to t_bus bus_to to_node to_id to_bus_id to_bus_number to_number target",
}
_SPELLINGS = {
    "buses": {
        "id": "bus bus_id bus_i bus_number bus_num bus_no number node node_id",
        "name": "bus_name",
        "kv": "base_kv vn_kv v_nom nom_kv nominal_kv voltage_kv voltage nominal_voltage",
        "type": "bus_type",
        "pd": "p_load load demand p_demand active_load",
        "qd": "q_load q_demand load_mvar demand_mvar reactive_load",
        "gs": "shunt_g g_shunt shunt_mw",
        "bs": "shunt_b b_shunt shunt_mvar",
        "vm": "v_mag voltage_magnitude voltage_pu volt_pu v_pu",
        "va": "v_angle v_ang voltage_angle angle",
        "area": "bus_area area_num",
        "zone": "zone_num",
        "x": "lon lng long longitude easting",
        "y": "lat latitude northing",
    },
    "branches": {
        "id": "branch branch_id line_id uid",
        "name": "branch_name line_name",
        "r": "br_r resistance",
        "x": "br_x reactance",
        "b": "br_b susceptance charging",
        "g": "br_g conductance",
        "tap": "ratio tap_ratio tr_ratio",
        "shift": "angle phase_shift",
        "rate_a": "rating rate cont_rating",
        "rate_b": "lte_rating",
        "rate_c": "ste_rating",
    },
    "generators": {
        "id": "gen gen_id generator generator_id gen_uid uid",
        "name": "gen_name generator_name",
        "bus": "gen_bus bus_id bus_number bus_num bus_no node node_id",
        "pg": "p p_gen p_set p_inj generation gen_mw inj_mw injection_mw output_mw",
        "qg": "q q_gen q_set q_inj generation_mvar gen_mvar inj_mvar injection_mvar output_mvar",
        "vg": "v_set v_setpoint voltage_setpoint set_volt v_sched v_pu vm_pu voltage_pu",
        "pmax": "max_mw",
        "pmin": "min_mw",
        "qmax": "max_mvar",
        "qmin": "min_mvar",
    },
    "dclines": {"id": "dcline dcline_id uid"},
}
_UNITS = {
    "MW": "pd gs pg pmax pmin pf pt loss0",
    "Mvar": "qd bs qg qmax qmin qf qt qminf qmaxf qmint qmaxt",
    "MVA": "rate_a rate_b rate_c mbase base_mva",
    "pu": "r x g b tap vm vmax vmin vg vf vt g_from b_from g_to b_to",
    "degrees": "va shift angmin angmax",
    "kV": "kv",
}
_IDS = ("id", "bus", "from_bus", "to_bus", "area", "zone")
# Columns that a file may have, and that a Grid holds in another form.
_IN_FILES_ONLY = {
    "buses": {
        "in_service": Column(bool, "false makes the bus's type 4", True),
        "base_mva": Column(float, "the grid's MVA base"),
    },
    "branches": {"g": Column(float, "total shunt conductance, pu")},
}


def read_grid_table(
    path: Path,
    table: str,
    kinds: Mapping[str, str] | None,
    label: str,
    sheet: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a table for `Grid.from_tables`. `kinds` has the types of an export's further columns.

    Its `attrs` hold the "place" of its rows, "notes", and the titles that are "unknown".
    """
    is_export, kinds = kinds is not None, kinds or {}
    schema = TABLES[table] | _IN_FILES_ONLY.get(table, {})
    schema = {name: c for name, c in schema.items() if name in TABLES[table] or name not in kinds}
    expected = {name: spellings_of(table).get(name, []) for name in schema}
    units = {name: unit for unit in _UNITS for name in _UNITS[unit].split() if name in schema}
    if table == "buses":
        del units["x"]  # There it is a coordinate.
    frame = read_table(
        path,
        expected=dict.fromkeys(kinds, ()) | expected,
        unit_of=units.get,
        required=[name for name, column in schema.items() if column.required],
        numeric=[name for name, column in schema.items() if column.kind is float],
        ids=[*_IDS, *WORDS],
        sheet=sheet,
        encoding=encoding,
        label=label,
    )
    attrs, place = frame.attrs, frame.attrs["place"]
    frame.attrs, notes = {}, list(attrs["notes"])
    if UNTITLED in frame and UNTITLED not in kinds and _counts_rows(frame[UNTITLED]):
        del frame[UNTITLED]
    unknown = [title for title in frame if title not in schema and title not in kinds]
    _refuse_near_misses(frame, unknown, expected, schema, place.rpartition(",")[0])
    if not is_export:
        _refuse_total(frame, place)
    for name in frame:
        if name not in schema:
            frame[name] = _typed(frame[name], kinds.get(name), attrs["delimiter"])
            continue
        if name in WORDS:
            frame[name] = _from_words(frame[name], name, place)
        default, empty = schema[name].default, frame.index[frame[name].isna()]
        if default is not None and len(empty):
            frame[name] = frame[name].fillna(float(default))
            more = f" ({len(empty) - 1:,} more like it)" if len(empty) > 1 else ""
            notes.append(f"{place} {empty[0]}: {name} is empty, and taken as {default}{more}.")
    if table == "buses" and "in_service" in schema and "in_service" in frame:
        frame["type"] = np.where(frame.pop("in_service"), frame.get("type", PQ), ISOLATED)
    if "g" in schema and "g" in frame and "x" in frame:
        conductance = frame.pop("g").fillna(0)
        add_conductance(frame, conductance)
        if conductance.any():
            source = place.rpartition(",")[0]
            notes.append(f"{source}: g is taken as the total shunt conductance, split like b.")
    frame.attrs = {"place": place, "notes": notes, "unknown": unknown}
    return frame


def spellings_of(table: str) -> dict[str, list[str]]:
    """The other titles that people give to a table's columns."""
    return {name: text.split() for name, text in (_SHARED | _SPELLINGS[table]).items()}


def _counts_rows(values: pd.Series) -> bool:
    return any(values.tolist() == [str(n + first) for n in range(len(values))] for first in (0, 1))


def _refuse_near_misses(
    frame: pd.DataFrame,
    unknown: list[str],
    expected: dict[str, list[str]],
    schema: dict[str, Column],
    source: str,
) -> None:
    """A misspelt column, or one in other units, must not leave the real one at its default."""
    absent = {
        header_key(spelling): name
        for name, column in schema.items()
        if name not in frame and (column.default is not None or "reactance" in expected[name])
        for spelling in (name, *expected[name])
        if not spelling.endswith("_rating")  # Many other titles are a letter or two from these.
    }
    for title in unknown:
        key = header_key(title[:100])
        bare = header_key(re.split(r"[(\[%]", title[:100])[0])
        near = [bare] if bare in absent else []
        near += [s for s in absent if len(s) > 1 and sorted(s) == sorted(key)]
        near += [
            s for s in get_close_matches(key, absent, cutoff=0.8) if abs(len(s) - len(key)) < 2
        ]
        near += [s for s in absent if len(s) == 1 and key == s * 2]
        if near:
            name = absent[near[0]]
            raise InputError(
                f"{source}: the column {title!r} is not known, but looks like {name!r} "
                f"({schema[name].meaning}). Name it so if it holds that, in those units; if not, "
                f"rename it or add a column {name!r}."
            )
    if "reactance" in absent and ("r" in frame or "b" in frame):
        raise InputError(
            f"{source}: there are impedances but no column 'x', the series reactance. "
            f"The columns are: {', '.join(frame.columns)}."
        )


def _refuse_total(frame: pd.DataFrame, place: str) -> None:
    if len(frame) and "id" in frame:
        last = str(frame["id"].iloc[-1])
        if header_key(last) in ("total", "totals", "grandtotal", "sum") or last.startswith("# "):
            raise InputError(
                f"{place} {frame.index[-1]}: {last!r} looks like a total or a remark, not a row "
                "of the table. Remove it."
            )


def _from_words(values: pd.Series, name: str, place: str) -> pd.Series:
    words = {word: code for code, text in WORDS[name].items() for word in text.split()}
    codes = {}
    for value in values.dropna().unique():
        word = re.sub(r"[\s_]|(?<=[a-z])-", "", value.casefold())
        if word not in words:
            choices = ", ".join("/".join(text.split()[:2]) for text in WORDS[name].values())
            line = values.index[values == value][0]
            raise InputError(f"{place} {line}: {name} is {value[:40]!r}, not one of {choices}.")
        codes[value] = words[word]
    return values.map(codes).astype(float)


def kind_of(values: pd.Series) -> str:
    """How a column outside the schema is written, so that it reads back as it was."""
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "biuf":
        return {"b": "bool", "f": "float"}.get(values.dtype.kind, "int")
    return "text" if all(isinstance(value, str) for value in values.dropna()) else "json"


def _typed(values: pd.Series, kind: str | None, delimiter: str) -> pd.Series:
    """A column outside the schema. It stays text unless all of it is of its kind."""
    texts = values.where(values.notna(), "").tolist()
    try:
        if kind == "json":
            items = [json.loads(text) if text else None for text in texts]
            return pd.Series(items, index=values.index, dtype=object)
        if kind == "bool":
            return _from_words(values, "in_service", "").map({1: True, 0: False})
        # Leading zeros and long runs of digits mark an id, which a float would spoil.
        is_code = any(re.match(r"0[0-9]|\+|[0-9]{16}", text) for text in texts)
        if kind == "text" or (kind is None and (is_code or not any(texts))):
            return values
        if kind != "float" and all(re.fullmatch(r"-?[0-9]+", text) for text in texts):
            return pd.Series(list(map(int, texts)), index=values.index, dtype=np.int64)
        numbers = NumberReader(delimiter).read(np.array(texts, object), str)
    except (InputError, ValueError, OverflowError, RecursionError):
        return values
    return pd.Series(numbers, index=values.index)
