"""A table: named rows, named columns and the cells between them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

import attrs

from evenhand.documents.located import Place
from evenhand.reading.tables.grid import Grid

SUPPLY, COPY_COST, CAPACITY = "supply", "copy cost", "capacity"


@attrs.frozen(kw_only=True)
class TableOptions:
    """The reading options that all tables share. Where one is `None`, the table itself has to tell."""

    transpose: bool = False
    long: bool = False
    header: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(attrs.validators.ge(0))
    )
    names: bool | None = None
    totals: bool = True
    ignore: tuple[str, ...] = ()
    decimal: Literal["point", "comma", ".", ","] | None = None


def keyword(text: str) -> str:
    """A name as it is compared with keywords: `Copy_Cost:` is `copy cost`."""
    return " ".join(re.split(r"[\s_-]+", text.casefold().removesuffix(":").strip()))


class Label(NamedTuple):
    """The name of a row or a column, and where it stood."""

    name: str
    key: str
    line: int = 0
    column: int = 0

    @classmethod
    def of(cls, name: str, line: int = 0, column: int = 0) -> Label:
        return cls(name, name.casefold() if name.isalnum() else keyword(name), line, column)


def numbered(prefix: str, count: int) -> list[Label]:
    return [Label.of(f"{prefix}{number}") for number in range(1, count + 1)]


def row_labels(grid: Grid, row: int) -> list[Label]:
    """The cells of one row as names."""
    return list(map(Label.of, grid.row_texts(row), grid.lines[row].tolist(), grid.columns[row].tolist()))


@attrs.frozen(eq=False)
class Table:
    rows: Sequence[Label]
    columns: Sequence[Label]
    body: Grid

    def transposed(self) -> Table:
        return Table(self.columns, self.rows, self.body.transposed())

    def without(self, rows: Sequence[int] = (), columns: Sequence[int] = ()) -> Table:
        if not rows and not columns:
            return self
        kept_rows = sorted(set(range(len(self.rows))).difference(rows))
        kept_columns = sorted(set(range(len(self.columns))).difference(columns))
        return Table(
            [self.rows[at] for at in kept_rows],
            [self.columns[at] for at in kept_columns],
            self.body.part(kept_rows, kept_columns),
        )

    def place(self, label: Label | None = None) -> Place:
        return self.body.origin.place(*((label.line, label.column) if label else ()))
