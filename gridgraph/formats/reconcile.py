"""Compares every imported Grid with what its source says about itself.

A reader fills in a `Statement` from the file's own records or the tool's own results, as far
from its conversion as it can: a total summed from the converted table proves nothing. It ends with

    stated = Statement(load=50 + 15j, generation=60.0, counts={"buses": 2, "branches": 1})
    return reconcile(grid, stated, path.name, options)

A reader that builds a `Draft` fills in `draft.stated` instead, and `Draft.finish` does the rest.

A gap becomes a note, and a large one an InputError unless --allow-mismatch is given. Totals and
counts take no time to speak of. Only `voltages` costs a power flow. `stored_voltages` costs one
matrix product and never stops a load, because a file's voltages need not be a solution.

Voltages and losses are compared in `voltage_gaps`. A grid that has no solution in its own tool
still loads, with only its totals and counts compared.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gridgraph.columns import ISOLATED
from gridgraph.errors import InputError
from gridgraph.formats.options import ReadOptions
from gridgraph.formats.statement import Gap, Statement
from gridgraph.formats.voltage_gaps import solution_gaps, stored_state_gaps
from gridgraph.grid import Grid

__all__ = ["Statement", "reconcile"]

_ROUNDING = 1e-6  # of a total, and in MW
_LARGE_SHARE = 0.01  # of the grid's load or generation


def reconcile(grid: Grid, stated: Statement, source: str, options: ReadOptions) -> Grid:
    """The grid, with a note for each way in which it differs from its source."""
    gaps = [*stated.gaps, *_count_gaps(grid, stated)]
    if grid.electrical:
        large_mw = _LARGE_SHARE * _size(grid, stated)
        gaps += _total_gaps(grid, stated, large_mw)
        if stated.voltages is not None:
            gaps += solution_gaps(grid, stated.voltages, stated.losses, large_mw)
        elif stated.stored_voltages is not None:
            gaps += stored_state_gaps(grid, stated.stored_voltages, stated.losses, large_mw)
    texts = [gap.text for gap in gaps]
    if any(gap.is_large for gap in gaps) and not options.allow_mismatch:
        raise InputError(
            f"{source} would not load as the grid that it describes. {' '.join(texts)} "
            "To load it all the same, pass --allow-mismatch."
        )
    return replace(grid, notes=(*grid.notes, *texts))


def _size(grid: Grid, stated: Statement) -> float:
    """The grid's load or its generation, whichever is greater, in MVA."""
    load = np.hypot(grid.buses["pd"], grid.buses["qd"]).sum()
    generation = grid.generators["pg"][grid.generators["in_service"]].abs().sum()
    return float(np.nanmax([load, generation, abs(stated.load or 0), abs(stated.generation or 0)]))


def _count_gaps(grid: Grid, stated: Statement) -> Iterator[Gap]:
    for table, expected in stated.counts.items():
        found = len(getattr(grid, table))
        if found < expected:
            yield Gap(
                f"The source's equipment makes {expected:,} {table}, but the grid has {found:,}. "
                "Some are probably of a kind, or in a part of the source, that was not read.",
                is_large=True,
            )


def _total_gaps(grid: Grid, stated: Statement, large_mw: float) -> Iterator[Gap]:
    buses, units = grid.buses, grid.generators[grid.generators["in_service"]]
    dead_buses = (buses["type"] == ISOLATED).to_numpy()
    dead_units = units["bus"].isin(buses["id"][dead_buses]).to_numpy()

    def compare(name: str, unit: str, column: str, total: float, leeway: float) -> Iterator[Gap]:
        table, is_dead = (units, dead_units) if column == "pg" else (buses, dead_buses)
        values = table[column].to_numpy(float)
        found = values[~is_dead].sum()
        gap = _distance(total - found, optional=values[is_dead]) - leeway
        if gap > _ROUNDING * (1 + np.abs(values).sum()):
            yield Gap(
                f"The source has {total:,.7g} {unit} of {name}, but the grid has "
                f"{found:,.7g} {unit}. {_cause_of(total, found)}",
                is_large=gap > large_mw,
            )

    if stated.load is not None:
        yield from compare("load", "MW", "pd", stated.load.real, stated.load_leeway)
        yield from compare("load", "Mvar", "qd", stated.load.imag, stated.load_leeway)
    if stated.generation is not None:
        yield from compare("generation", "MW", "pg", stated.generation, stated.generation_leeway)
    if stated.shunts is not None:
        yield from compare("shunts", "MW", "gs", stated.shunts.real, 0.0)
        yield from compare("shunts", "Mvar", "bs", stated.shunts.imag, 0.0)


def _distance(difference: float, optional: np.ndarray) -> float:
    """What is left of a difference after counting any part of the optional values."""
    least, most = optional[optional < 0].sum(), optional[optional > 0].sum()
    return float(abs(difference - np.clip(difference, least, most)))


def _cause_of(total: float, found: float) -> str:
    if found == 0:
        return "The values are probably in a column or a part of the source that was not read."
    if np.isclose(found, -total):
        return "The sign was probably taken the wrong way round."
    if np.isclose(found, total * 1000) or np.isclose(found, total / 1000):
        return "The values are probably in another unit."
    if abs(found) < abs(total):
        return "Some equipment was probably left out, or taken as out of service."
    return "Some equipment was probably counted twice, or taken as in service when it is not."
