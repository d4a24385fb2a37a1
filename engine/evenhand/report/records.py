"""Results as rows, for CSV and for other tables."""

from __future__ import annotations

import csv
import io
from collections.abc import Mapping, Sequence
from fractions import Fraction

from evenhand.model.numbers import exact_text
from evenhand.model.result import Result, Shares, Tradeoff
from evenhand.report.text import no_formula

Cell = str | int | bool | Fraction | list[str] | None


def records(answer: Result | Shares | Tradeoff) -> list[dict[str, Cell]]:
    """One row an agent, or one a point of a tradeoff."""
    if isinstance(answer, Tradeoff):
        return [
            {
                "copies": point.copies,
                "ratio": point.ratio,
                "optimal": point.optimal,
                "goods": [name for name, count in point.goods.items() for _ in range(count)],
            }
            for point in answer.points
        ]
    if isinstance(answer, Shares):
        return [
            {"agent": name, "lower": share.lower, "upper": share.upper, "solver": share.solver}
            for name, share in answer.agents.items()
        ]
    return [
        {
            "agent": agent.name,
            "bundle": agent.bundle,
            "value": agent.value,
            "share_lower": agent.share.lower,
            "share_upper": agent.share.upper,
            "ratio": agent.ratio,
            "copied": [good for good in agent.bundle if good in answer.copies.goods],
        }
        for agent in answer.agents
    ]


def csv_text(rows: Sequence[Mapping[str, Cell]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)  # with its default line end it quotes both carriage returns and newlines
    writer.writerow(rows[0])
    writer.writerows(map(cell_text, row.values()) for row in rows)
    return text.getvalue()


def cell_text(cell: Cell) -> str:
    """A cell as CSV holds it: numbers exact, lists joined by semicolons, and names never formulas."""
    if isinstance(cell, list):
        # A spreadsheet set to split at semicolons would start a new cell at each name.
        return "; ".join(map(no_formula, cell))
    if isinstance(cell, str):
        return no_formula(cell)
    return "" if cell is None else str(cell).lower() if isinstance(cell, bool) else exact_text(cell)
