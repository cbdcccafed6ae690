"""Which elements of the grid a row of edits means."""

from functools import cache

import pandas as pd

from gridgraph.columns import BUS_REFERENCES
from gridgraph.edits.edit import ELEMENTS
from gridgraph.equipment import Equipment, rows_of_list, rows_with_value
from gridgraph.errors import InputError, NotFoundError
from gridgraph.formats.cells import normalize_ids
from gridgraph.formats.edit_table.words import IDS, Row, needed
from gridgraph.grid import Grid

_ALL = ("*", "all")


class Finder:
    """Ids, from the ways in which people name elements."""

    def __init__(self, grid: Grid) -> None:
        self._grid, self._equipment = grid, Equipment(grid)
        self.ids = cache(lambda element: pd.Index(self._frame(element)["id"]))

    def by_name(self, element: str, text: str) -> str:
        if text in self.ids(element):
            return text
        if element == "dcline":
            raise NotFoundError(f"There is no dcline {text!r} in this grid.")
        return self.ids(element)[getattr(self._equipment, element)(text)]

    def by_place(self, element: str, row: Row) -> str:
        if element == "circuit" and "from_bus" in row:
            ends = row["from_bus"], needed(row, "to_bus")
            return self.ids(element)[self._equipment.circuit_between(*ends, row.get("circuit"))]
        if element == "generator" and "bus" in row:
            found = self._equipment.generator_at(row["bus"], row.get("machine_id"))
            return self.ids(element)[found]
        raise InputError(f"id is empty, so it is not known which {element} is meant.")

    def check_same(self, element: str, id_: str, row: Row) -> None:
        """A table's `id` may be the row's own, and its other columns then name another element."""
        if not (titles := [title for title in IDS[1:] if title in row]):
            return
        found = self._frame(element).iloc[self.ids(element).get_loc(id_)]
        ends = {found.get(end) for end in BUS_REFERENCES}
        for title in titles:
            if title == element:
                is_label = "from_bus" in row or row[title] == found.get(title)  # PSS/E's CKT
                agrees = is_label or self.by_name(element, row[title]) == id_
            else:
                is_end = title in BUS_REFERENCES and element != "bus"
                agrees = not is_end or self.by_name("bus", row[title]) in ends
            if not agrees:
                raise InputError(
                    f"the id means {element} {id_}, but {title} is {row[title]!r}. If id is "
                    "something else, rename that column. To move it, set a column and a value."
                )

    def by_rule(self, element: str, text: str) -> list[str]:
        """`all`, or COLUMN:VALUE of the element or of any of its buses. Other text gives none."""
        frame, buses = self._frame(element), self._grid.buses
        if text.lower() in _ALL:
            return frame["id"].tolist()
        column, _, value = (part.strip() for part in text.partition(":"))
        if not value or (column not in frame and column not in buses):
            return []
        table = frame if column in frame else buses
        cells = normalize_ids(table[column])

        def having(each: str) -> list[int]:
            if not (found := rows_with_value(cells, each)):
                raise NotFoundError(f"{f'{column}:{each}'!r} matches no {element} in this grid.")
            return found

        rows = rows_of_list(value, having)
        ends = ["id"] if column in frame else BUS_REFERENCES
        chosen = frame.filter(ends).isin(table["id"].iloc[rows].tolist()).any(axis=1)
        if not chosen.any():
            raise NotFoundError(f"{text!r} matches no {element} in this grid.")
        return frame["id"][chosen].tolist()

    def _frame(self, element: str) -> pd.DataFrame:
        return getattr(self._grid, ELEMENTS[element])
