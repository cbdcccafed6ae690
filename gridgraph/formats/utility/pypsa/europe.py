"""PyPSA-Eur's network tables, built into a Network with the assumptions that PyPSA-Eur makes.

`buses.csv` and `lines.csv` are needed. `transformers.csv`, `links.csv` and `converters.csv` are
read if they are there. The tables have no load or generation, so each island gets a slack and each
converter stands at 0 MW. A line or link under construction is out of service.
"""

from typing import Any

import numpy as np
import pandas as pd

from gridgraph.errors import InputError
from gridgraph.formats.utility.pypsa.csv_tables import Folder, add_components

_KEYS = {
    "buses": "bus_id",
    "lines": "line_id",
    "transformers": "transformer_id",
    "links": "link_id",
    "converters": "converter_id",
}
_COLUMNS: dict[str, type] = {
    **dict.fromkeys(("bus0", "bus1", "country"), str),
    **dict.fromkeys(("voltage", "r", "x", "y", "b", "s_nom", "p_nom", "circuits", "length"), float),
    **dict.fromkeys(("dc", "under_construction"), bool),
}
_FREQUENCY = 50.0
_TRANSFORMER_REACTANCE = 0.1  # pu on its rating
_USUAL_RATING = 2000.0  # MVA of a transformer, or MW of a link
_USUAL_KV = 380.0
_LINE_TYPES = {
    220: "Al/St 240/40 2-bundle 220.0",
    300: "Al/St 240/40 3-bundle 300.0",
    380: "Al/St 240/40 4-bundle 380.0",
    750: "Al/St 560/50 4-bundle 750.0",
}


def is_prebuilt(folder: Folder) -> bool:
    return "bus_id" in folder.text("buses")[:4096].casefold().replace(" ", "_").replace("-", "_")


def fill(network: Any, folder: Folder) -> None:
    network.meta = {"frequency": _FREQUENCY}
    tables = {title: _table(folder, title) for title in _KEYS}
    buses = tables["buses"]
    is_dc = buses["dc"].eq(True)
    if unknown := (buses["voltage"].isna() & ~is_dc).sum():
        folder.notes.append(f"Buses without a voltage ({unknown:,}) are at {_USUAL_KV:g} kV.")
    kv = buses["voltage"].fillna(_USUAL_KV)
    buses = buses[["x", "y", "country"]].assign(v_nom=kv, carrier=np.where(is_dc, "DC", "AC"))
    add_components(network, "buses", buses)
    _add_lines(network, folder, tables["lines"], kv)
    _add_transformers(network, folder, tables["transformers"])
    links = pd.concat([tables["links"], tables["converters"]])
    links = links.assign(p_nom=links["p_nom"].fillna(_USUAL_RATING), p_min_pu=-1.0)
    add_components(network, "links", links[["bus0", "bus1", "active", "p_nom", "p_min_pu"]])
    if unfinished := sum((~tables[title]["active"]).sum() for title in _KEYS if title != "buses"):
        folder.notes.append(
            f"Lines and links under construction ({unfinished:,}) are out of service."
        )


def _table(folder: Folder, title: str) -> pd.DataFrame:
    """With all the columns, which are empty where the file has none."""
    table = pd.DataFrame()
    if folder.has(title):
        required = [_KEYS[title], *(["voltage"] if title == "buses" else ["bus0", "bus1"])]
        table = folder.table(
            title, _COLUMNS, key=_KEYS[title], required=required, single_quotes=True
        )
    table = table.reindex(columns=list(_COLUMNS))
    return table.assign(active=~table["under_construction"].eq(True))


def _add_lines(network: Any, folder: Folder, lines: pd.DataFrame, bus_kv: pd.Series) -> None:
    """Early releases give no impedances. They follow from the length and the voltage's type."""
    kv = lines["voltage"].fillna(lines["bus0"].map(bus_kv)).fillna(_USUAL_KV)
    known = {level: name for level, name in _LINE_TYPES.items() if name in network.line_types.index}
    nearest = kv.map(lambda own: known[min(known, key=lambda level: abs(level - own))])
    is_bare = lines["x"].isna()
    if len(unknown := lines.index[is_bare & lines["length"].isna()]):
        raise InputError(f"{folder.label_of('lines')}: {unknown[0]} has neither x nor a length.")
    if is_bare.any():
        folder.notes.append(
            f"Lines without an impedance ({is_bare.sum():,}) have that of PyPSA-Eur's line type "
            "for their voltage."
        )
    circuits = lines["circuits"].fillna(1.0)
    thermal = np.sqrt(3) * kv * nearest.map(network.line_types["i_nom"]) * circuits
    lines = lines[["bus0", "bus1", "r", "x", "b", "active"]].assign(
        type=nearest.where(is_bare, ""),
        length=lines["length"] / 1000,
        num_parallel=circuits,
        s_nom=lines["s_nom"].fillna(thermal),
    )
    add_components(network, "lines", lines)


def _add_transformers(network: Any, folder: Folder, units: pd.DataFrame) -> None:
    if bare := units["x"].isna().sum():
        folder.notes.append(
            f"Transformers without an impedance ({bare:,}) have a reactance of "
            f"{_TRANSFORMER_REACTANCE:g} pu on their rating, as in PyPSA-Eur."
        )
    units = units.fillna({"x": _TRANSFORMER_REACTANCE, "s_nom": _USUAL_RATING})
    add_components(network, "transformers", units[["bus0", "bus1", "r", "x", "s_nom", "active"]])
