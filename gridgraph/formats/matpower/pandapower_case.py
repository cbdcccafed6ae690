"""What pandapower's `to_mpc` and `to_ppc` put in a case beyond MATPOWER's format.

Branch conductances become shunts at the branch's ends, so iron and corona losses count. Loads that
follow the voltage become constant power, and a rating of 100 on every branch becomes none, each
with a note. Impedances that differ by direction, compensators, converters and DC networks are
unsupported. `internal` and the weights of a distributed slack are not kept.
"""

import numpy as np
import pandas as pd

from gridgraph.errors import InputError
from gridgraph.formats.conductance import add_conductance, add_end_shunt
from gridgraph.formats.matpower.layout import Value
from gridgraph.formats.options import ReadOptions

_UNSUPPORTED = {
    "svc": "static var compensators",
    "ssc": "static synchronous compensators",
    "tcsc": "controlled series capacitors",
    "vsc": "voltage source converters",
    "bus_dc": "DC buses",
    "branch_dc": "DC branches",
    "source_dc": "DC sources",
}
# pandapower uses some of MATPOWER's columns of results, and those after them, for its own inputs.
_LOAD_SHARES = ["lam_p", "lam_q", "mu_vmin", "column_18"]  # of constant current and impedance
_SLACK_WEIGHTS = {"buses": "mu_vmax", "generators": "column_26"}
_ASYMMETRY = ["column_22", "column_23"]  # of r and x
_NO_RATING = 100.0  # what it writes for a line or a transformer that has no max_loading_percent


def is_pandapowers(fields: dict[str, Value]) -> bool:
    internal = fields.get("internal")
    return isinstance(internal, dict) and "branch_is" in internal


def take_branch_shunts(fields: dict[str, Value], branches: pd.DataFrame, source: str) -> None:
    """Iron and corona losses, and what the second end has more than the first."""

    def take(name: str) -> np.ndarray:
        return _over_branches(fields, name, len(branches), source)

    add_conductance(branches, take("branch_g"))
    add_end_shunt(branches, "g_to", take("branch_g_asym") / 2)
    add_end_shunt(branches, "b_to", take("branch_b_asym") / 2)


def take_the_rest(
    fields: dict[str, Value], tables: dict[str, pd.DataFrame], source: str, options: ReadOptions
) -> list[str]:
    """Remove all else that is pandapower's from `fields` and `tables`, and give notes on it."""
    branches, generators = tables["branches"], tables["generators"]
    is_asymmetric = _pop_any(branches, _ASYMMETRY if is_pandapowers(fields) else [])
    for name in ("branch_r_asym", "branch_x_asym"):
        is_asymmetric |= _over_branches(fields, name, len(branches), source) != 0
    unsupported = {"impedances that differ by direction": int(is_asymmetric.sum())}
    notes = []
    if is_pandapowers(fields):
        del fields["internal"]
        unsupported |= {what: len(fields.pop(name, ())) for name, what in _UNSUPPORTED.items()}
        if (count := _pop_any(tables["buses"], _LOAD_SHARES).sum()) > 0:
            notes.append(
                f"{source}: loads that depend on the voltage ({count:,} buses) are taken as "
                "constant power."
            )
        for table, column in _SLACK_WEIGHTS.items():
            _pop_any(tables[table], [column])
        if len(branches) and (branches["rate_a"] == _NO_RATING).all():
            branches["rate_a"] = 0.0
            notes.append(
                f"{source}: the ratings are all pandapower's placeholder, so none is kept."
            )
        generators["mbase"] = generators["mbase"].fillna(0)
    return notes + _refused_or_noted(unsupported, source, options)


def _refused_or_noted(counts: dict[str, int], source: str, options: ReadOptions) -> list[str]:
    found = ", ".join(f"{what} ({count:,})" for what, count in counts.items() if count)
    if not found:
        return []
    if not options.allow_unsupported:
        raise InputError(
            f"{source} has equipment of pandapower's that is not supported: {found}. To load the "
            "grid without modelling it, use --allow-unsupported."
        )
    return [f"{source}: not modelled, as not supported: {found}."]


def _pop_any(table: pd.DataFrame, columns: list[str]) -> np.ndarray:
    """Remove the columns, and say which rows had a value in one."""
    has_value = np.zeros(len(table), bool)
    for column in columns:
        if column in table:
            has_value |= table.pop(column).fillna(0).to_numpy() != 0
    return has_value


def _over_branches(fields: dict[str, Value], name: str, count: int, source: str) -> np.ndarray:
    """Remove a list from `fields`. Unlike mpc.branch, it has the branches out of service too."""
    if not isinstance(fields.get(name), np.ndarray):
        return np.zeros(count)
    values = fields.pop(name).ravel()
    if len(values) != count and is_pandapowers(fields):
        is_written = np.ravel(fields["internal"]["branch_is"]) == 1
        values = values[is_written] if len(is_written) == len(values) else values
    if len(values) != count or not np.isfinite(values).all():
        raise InputError(
            f"{source}: mpc.{name} must have a finite number for each of the {count:,} branches."
        )
    return values
