"""What the CSV tables of RTS-GMLC mean beyond their titles, as its own MATPOWER case has it.

The result has the power flow of case_RTS_GMLC. As there, wind, solar and storage units with no
output are out of service, and the DC line's `MW Load` is its limit. Three things differ from that
case: `rate_b` and `rate_c` are the LTE and STE ratings, `mbase` is the unit's `Base MVA`, and
limits that the tables lack take the defaults in `columns`.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from gridgraph.errors import InputError
from gridgraph.formats.tables import header_key, read_chunks

_MARKS = ("Gen ID", "Unit Type", "Fuel")  # columns that tell its generators from any others
_FROM_TIME_SERIES = ("Wind", "Solar", "Storage")
_DC_RATING = "MW Load"
_PRICE = "Fuel Price $/MMBTU"
_START = ["Start Heat Cold MBTU", "Non Fuel Start Cost $"]
_OUTPUTS = [f"Output_pct_{point}" for point in range(4)]  # as shares of pmax
_HEAT_RATES = ["HR_avg_0", "HR_incr_1", "HR_incr_2", "HR_incr_3"]  # BTU/kWh, up to each output


def is_dc_table(file: Path, encoding: str | None) -> bool:
    """Other layouts have a dc_branch.csv too, for a DC network with buses of its own."""
    if header_key(file.stem) != "dcbranch":
        return False
    try:
        titles = next(read_chunks(file, encoding=encoding, rows=1)).columns
    except InputError:
        return False
    return {"From Bus", "To Bus", _DC_RATING} <= set(titles)


def complete(tables: Mapping[str, pd.DataFrame]) -> None:
    """Fill in, in place, the columns that follow from the layout's own."""
    dclines = tables.get("dclines", pd.DataFrame())
    if _has_numbers(dclines, [_DC_RATING]) and not {"pmin", "pmax"} & set(dclines):
        dclines["pmin"], dclines["pmax"] = -dclines[_DC_RATING], dclines[_DC_RATING]
        _mark_used(dclines, [_DC_RATING])
    generators = tables.get("generators", pd.DataFrame())
    if not set(_MARKS) <= set(generators):
        return
    if "mbase" not in generators and _has_numbers(generators, ["Base MVA"]):
        generators["mbase"] = generators["Base MVA"]
        _mark_used(generators, ["Base MVA"])
    if "in_service" not in generators and "pg" in generators:
        _switch_off_idle_units(generators)
    cost_columns = [_PRICE, *_START, *_OUTPUTS, *_HEAT_RATES]
    if "cost" not in generators and _has_numbers(generators, ["pmax", *cost_columns]):
        generators["cost"] = _costs(generators)
        _mark_used(generators, cost_columns)
    _mark_used(generators, ["Pump Load MW"])  # a capacity, although it looks like a load


def _has_numbers(table: pd.DataFrame, titles: list[str]) -> bool:
    numbers = table.select_dtypes("number")
    return set(titles) <= set(numbers) and bool(np.isfinite(numbers[titles]).all(axis=None))


def _mark_used(table: pd.DataFrame, titles: list[str]) -> None:
    table.attrs["unknown"] = [title for title in table.attrs["unknown"] if title not in titles]


def _switch_off_idle_units(generators: pd.DataFrame) -> None:
    """Their set point of 1 pu is a placeholder, which would override that of their bus."""
    is_idle = (generators["pg"] == 0) & (generators.get("qg", 0) == 0)
    is_off = is_idle & generators["Fuel"].isin(_FROM_TIME_SERIES)
    generators["in_service"] = ~is_off
    if is_off.any():
        generators.attrs["notes"].append(
            f"{generators.attrs['place']} {is_off.idxmax()}: wind, solar and storage units with no "
            f"output ({is_off.sum():,}) are out of service, as in RTS-GMLC's own MATPOWER case."
        )


def _costs(generators: pd.DataFrame) -> list[str]:
    """Piecewise linear cost rows, from the heat rates and the price of fuel."""
    price, pmax = generators[_PRICE].to_numpy(float), generators["pmax"].to_numpy(float)
    outputs = generators[_OUTPUTS].to_numpy(float) * pmax[:, None]  # MW, units by points
    steps = np.diff(outputs, axis=1, prepend=0)
    heat = np.cumsum(steps * generators[_HEAT_RATES].to_numpy(float), axis=1) / 1000  # MMBTU/h
    hourly = heat * price[:, None]
    # Units that burn nothing have no curve, and a solver needs outputs that rise.
    is_free = ~hourly.any(axis=1)
    outputs[is_free] = np.outer(np.maximum(pmax[is_free], 1), np.linspace(0, 1, len(_OUTPUTS)))
    start_heat, other_start_cost = generators[_START].to_numpy(float).T
    shutdown = start_heat * price
    points = np.stack([outputs, hourly], axis=2).reshape(len(generators), -1)
    rows = np.column_stack([shutdown + other_start_cost, shutdown, np.full(len(price), 4), points])
    return ["1 " + " ".join(f"{number:.10g}" for number in row) for row in rows]
