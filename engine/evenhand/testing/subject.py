"""A plugin under test, and how a check says that it failed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, Generic, TypeVar

import attrs

from evenhand.registry import Registry

Plugin = TypeVar("Plugin")


@attrs.frozen
class Subject(Generic[Plugin]):
    """The plugin, and what its author says to try it on."""

    plugin: Plugin
    registry: Registry
    alpha: Fraction
    goods: tuple[str, ...] | None
    instances: tuple[object, ...]


Check = Callable[[Subject[Any]], None]


def require(condition: object, otherwise: str) -> None:
    """Unlike `assert`, this holds under `python -O` too."""
    if not condition:
        raise AssertionError(otherwise)


@contextmanager
def noting(circumstances: Callable[[], str]) -> Iterator[None]:
    """Say of any failure inside the block what it takes to repeat it."""
    try:
        yield
    except Exception as failure:
        failure.add_note(circumstances())
        raise
