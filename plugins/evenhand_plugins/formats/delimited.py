"""CSV and TSV."""

from __future__ import annotations

import csv
import io
from typing import Any

import attrs

import evenhand


@attrs.frozen
class Csv(evenhand.Format):
    """CSV and TSV as spreadsheets save them: one row an agent, one column a good."""

    name = "csv"
    suffixes = (".csv", ".tsv", ".txt")
    transpose: bool = False

    def read(self, source: evenhand.Source) -> dict[str, Any]:
        rows = [row for row in csv.reader(io.StringIO(source.text(), newline="")) if row]
        if self.transpose:
            rows = [list(column) for column in zip(*rows, strict=True)]
        header = rows[0][1:]
        goods = {name: {"name": name} for name in header if name != "capacity"}
        agents = []
        for name, *cells in rows[1:]:
            values = {good: cell or None for good, cell in zip(header, cells, strict=True)}
            capacity = values.pop("capacity", None)
            if name in ("supply", "copy cost"):
                for good, cell in values.items():
                    goods[good][name.replace(" ", "_")] = cell
            else:
                agents.append({"name": name, "values": values, "capacity": capacity})
        return {"goods": list(goods.values()), "agents": agents}
