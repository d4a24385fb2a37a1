"""From files and Python data to an instance."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from evenhand.documents.located import Place
from evenhand.documents.text import read_bytes
from evenhand.documents.typed import Reader
from evenhand.errors import InputError, blaming
from evenhand.model.instance import Instance
from evenhand.reading.building import agent_entry, build_instance
from evenhand.reading.source import Source
from evenhand.registry import Registry, with_plugins
from evenhand.steps import Format


def read_instance(
    data: object,
    *,
    goods: Sequence[str] | None = None,
    supply: int | None = None,
    capacity: int | None = None,
    plugins: Iterable[object] | Registry = (),
    **options: Any,
) -> Instance:
    """An instance from a path, a mapping, a list of rows, an array or a DataFrame."""
    registry = with_plugins(plugins)
    if isinstance(data, Instance):
        return data
    name = ""
    if isinstance(data, str | os.PathLike):
        name, path = str(data), Path(data)
        formats = [
            entry.plugin for entry in registry.entries(Format) if path.suffix.lower() in entry.plugin.suffixes
        ]
        if not formats:
            raise InputError(f"{name}: no format reads {path.suffix} files")
        reader = Reader(registry).build(formats[0], options, Place(name), "option")
        with blaming(registry.title(reader)):
            data = reader.read(Source(name, read_bytes(path)))
    elif not isinstance(data, Mapping):
        rows: Any = data
        data = {
            f"a{i + 1}": {f"g{j + 1}": value for j, value in enumerate(row)} for i, row in enumerate(rows)
        }
    if goods is not None and isinstance(data, Mapping):
        data = {"goods": list(goods), "agents": [agent_entry(*item) for item in data.items()]}
    instance = build_instance(data, registry, name, supply=supply, capacity=capacity)
    given = {**options, "supply": supply, "capacity": capacity}
    return attrs.evolve(instance, reading={key: value for key, value in given.items() if value is not None})
