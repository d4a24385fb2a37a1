"""Rows as CSV."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Mapping, Sequence

from evenhand.model.numbers import exact_text
from evenhand.model.tabular import Cell
from evenhand.report.text import no_formula, printable

_BETWEEN_BREAKS = re.compile(r"(?:[^\t\r\n]|\r(?!\n))+")


def csv_text(rows: Sequence[Mapping[str, Cell]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)  # with its default line end it quotes both carriage returns and newlines
    writer.writerows(map(cell_text, row) for row in rows[:1])
    writer.writerows(map(cell_text, row.values()) for row in rows)
    return text.getvalue()


def cell_text(cell: Cell) -> str:
    """A cell as CSV holds it: numbers exact, lists joined by semicolons, and names only ever text."""
    if isinstance(cell, list):
        return "; ".join(map(cell_text, cell))
    if isinstance(cell, str):
        # CSV is often printed, so of the control characters only tabs and line ends stay as they are.
        return no_formula(_BETWEEN_BREAKS.sub(lambda found: printable(found[0]), cell))
    return "" if cell is None else str(cell).lower() if isinstance(cell, bool) else exact_text(cell)
