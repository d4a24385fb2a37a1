"""The command that runs a study."""

import json
import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import attrs
import typer

from evenhand.cli import options
from evenhand.cli.frame import Exit, interruptible, show, terminal_width
from evenhand.errors import InputError, counted, unknown
from evenhand.model.numbers import exact
from evenhand.report.records import csv_text
from evenhand.report.text import ratio_text

if TYPE_CHECKING:
    from evenhand.study import StudyResult
    from evenhand.study.summary import VariantSummary

log = logging.getLogger("evenhand")

_FORMATS = ("table", "json", "csv")
_WIDTH = 160
_ESTIMATES = ("ratio", "copies", "ratio_change", "copies_change", "broken_change")


def study(
    file: Annotated[str, typer.Argument(metavar="STUDY", help="A YAML file, or a built-in study.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="The study's folder: new, or one to resume.")
    ],
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")
    ] = None,
    jobs: options.Jobs = 1,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", min=0, help="Stop running after so long; by default, never."),
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="In place of the study's own seed.")] = None,
    output_format: Annotated[
        str, typer.Option("--format", metavar="|".join(_FORMATS), help="Of the summary.")
    ] = "table",
    no_report: Annotated[bool, typer.Option("--no-report", help="Leave out the report and figures.")] = False,
    plugins: options.Plugins = None,
) -> Exit:
    """Run variants of a spec on the same instances, and compare them. The same command resumes."""
    from evenhand.study import run_study

    if output_format not in _FORMATS:
        raise InputError(unknown("format", output_format, _FORMATS))
    with interruptible(time_limit) as budget:
        result = run_study(
            file,
            output,
            jobs=jobs,
            scheduler=scheduler,
            time_limit=budget,
            seed=seed,
            report=not no_report,
            plugins=plugins or (),
        )
    if output_format == "json":
        counts = {"name": result.name, "runs": result.runs, "new": result.new, "missing": result.missing}
        variants = [_record(variant) for variant in result.variants]
        show(
            json.dumps({"format": "evenhand.study-summary/1", **counts, "variants": variants}, indent=1)
            + "\n"
        )
    elif output_format == "csv":
        show(csv_text([_flat(_record(variant)) for variant in result.variants]))
    else:
        show(_table(result))
    report = "" if no_report or budget.cancelled else f"; the report is {output / 'report.html'}"
    log.info(f"{output / 'runs.csv'} has {counted(result.runs, 'run')}, {result.new:,} of them new{report}.")
    if result.missing:
        log.warning(f"Stopped with {counted(result.missing, 'run')} to do. The same command resumes.")
    return Exit.INTERRUPTED if budget.cancelled else Exit.UNPROVEN if result.missing else Exit.DONE


def _record(variant: "VariantSummary") -> dict[str, Any]:
    worst = variant.worst_ratio
    return attrs.asdict(variant) | {"worst_ratio": None if worst is None else str(worst)}


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    cells = {"variant": record.pop("name"), **record.pop("statuses")}
    for key in _ESTIMATES:
        estimate = record.pop(key) or {}
        for part in ("mean", "low", "high"):
            number = estimate.get(part)
            record[f"{key}_{part}"] = None if number is None else exact(round(number, 6))
    return cells | record


def _table(result: "StudyResult") -> str:
    from evenhand.report import terminal
    from evenhand.study.summary import change_text

    variants = result.variants
    statuses = [status for status in variants[0].statuses if any(each.statuses[status] for each in variants)]
    numbers = [*map(str.title, statuses), "Worst ratio", "Most copies", "Ratio change", "Copies change"]
    rows = [
        [
            each.name,
            *(f"{each.statuses[status]:,}" for status in statuses),
            ratio_text(each.worst_ratio),
            "-" if each.most_copies is None else str(each.most_copies),
            "base" if each.is_base else change_text(each.ratio_change),
            "base" if each.is_base else change_text(each.copies_change, digits=2),
        ]
        for each in variants
    ]
    drawn = terminal.table(["Variant", *numbers], rows, terminal_width() or _WIDTH, right=numbers)
    return f"{drawn}\nChanges are means over the same instances, with 95% confidence intervals.\n"
