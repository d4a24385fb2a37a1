"""Checks of a format, on the author's files and on files that are no instances."""

from __future__ import annotations

import contextlib
import functools
import os
from pathlib import Path

from evenhand.errors import InputError
from evenhand.reading import read_instance
from evenhand.reading.source import Source
from evenhand.steps import Format
from evenhand.testing.subject import Check, Subject, noting, require

_RUBBISH = [b"", b"\n\n", b"just some words", b"a,b\n1\n[{:", b"[1, 2]", bytes(range(256))]


def checks(reader: Format) -> list[Check]:
    return [reads_its_files, refuses_rubbish]


def _files(subject: Subject[Format]) -> list[Path]:
    return [Path(file) for file in subject.instances if isinstance(file, str | os.PathLike)]


def reads_its_files(subject: Subject[Format]) -> None:
    suffixes = list(subject.plugin.suffixes)
    require(
        suffixes and all(suffix[:1] == "." and suffix.islower() for suffix in suffixes),
        f"its suffixes are {suffixes}; give a tuple in lower case, such as ('.csv',)",
    )
    for path in _files(subject):
        read_instance(subject.plugin.read(Source(str(path), path.read_bytes())), plugins=subject.registry)


def refuses_rubbish(subject: Subject[Format]) -> None:
    """A bad file is the user's mistake, so it has to raise `InputError` and nothing else."""
    halves = [path.read_bytes()[: path.stat().st_size // 2] for path in _files(subject)]
    for suffix in subject.plugin.suffixes:
        for content in (*_RUBBISH, *halves):
            told = functools.partial(
                "The {} file began {!r}; raise source.error(...).".format, suffix, content[:60]
            )
            with noting(told), contextlib.suppress(InputError):
                subject.plugin.read(Source(f"rubbish{suffix}", content))
