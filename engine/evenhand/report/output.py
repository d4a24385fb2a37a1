"""Choosing an output format, and writing an answer in it."""

from __future__ import annotations

import json
import os
from pathlib import Path

from evenhand.errors import InputError, unknown
from evenhand.model.result import Result, Shares, Tradeoff
from evenhand.report.files import write_whole
from evenhand.report.records import csv_text, records

Answer = Result | Shares | Tradeoff
FORMATS = ("table", "json", "csv")


def format_for(path: Path | None, chosen: str | None) -> str:
    """The chosen format, or else the one that the file's name suggests, or else a table."""
    if chosen is None:
        suffix = "" if path is None else path.suffix.lower().removeprefix(".")
        return suffix if suffix in FORMATS else "table"
    if chosen.lower() not in FORMATS:
        raise InputError(unknown("format", chosen, FORMATS))
    return chosen.lower()


def render(answer: Answer, output_format: str, width: int | None = None) -> str | bytes:
    if output_format == "json":
        return json.dumps(answer.to_dict(), indent=1) + "\n"
    if output_format == "csv":
        return csv_text(records(answer))
    from evenhand.report import terminal

    width = width or terminal.WIDTH
    if isinstance(answer, Result):
        return terminal.result_table(answer, width)
    return (
        terminal.shares_table(answer, width)
        if isinstance(answer, Shares)
        else terminal.tradeoff_table(answer, width)
    )


def write(answer: Answer, path: str | os.PathLike[str], format: str | None = None) -> None:
    """Write a result, shares or a tradeoff to a file, whole or not at all. Its suffix suggests the format."""
    write_whole(Path(path), render(answer, format_for(Path(path), format)))
