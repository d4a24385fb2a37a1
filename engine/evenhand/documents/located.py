"""Plain data that knows where it was written."""

from __future__ import annotations

from contextlib import AbstractContextManager
from typing import Any

import attrs

from evenhand.errors import InputError


class Text(str):
    """A YAML scalar as it was written. What it means is left to the field that it is read into.

    That is why an agent may be called No and a good 007. `bare` is true if it had no quotes.
    """

    __slots__ = ("bare", "line", "source")
    bare: bool
    line: int | None
    source: str

    @classmethod
    def at(cls, text: str, place: Place) -> Text:
        located = cls(text)
        located.bare, located.line, located.source = False, place.line, place.source
        return located


class Map(dict[Any, Any]):
    __slots__ = ("line", "source")
    line: int | None
    source: str


class List(list[Any]):
    __slots__ = ("line", "source")
    line: int | None
    source: str


def is_null(value: object) -> bool:
    return value is None or (
        isinstance(value, Text) and value.bare and value in ("", "~", "null", "Null", "NULL")
    )


class PlacedError(InputError):
    """An input error whose message already names its place."""


@attrs.frozen
class Place:
    """A file and a line in it, or, where lines are not known, a path of keys."""

    source: str = ""
    line: int | None = None
    path: str = ""

    def of(self, value: object) -> Place:
        """The place of `value` if it knows its own, and otherwise this one."""
        if isinstance(value, Text | Map | List):
            return Place(value.source, value.line, self.path)
        return self

    def into(self, key: object) -> Place:
        step = f"[{key}]" if isinstance(key, int) else f".{str(key)[:40]}"
        return Place(self.source, self.line, (self.path + step).removeprefix(".")).of(key)

    def error(self, message: str) -> InputError:
        return PlacedError(f"{self}: {message}" if str(self) else message)

    def naming(self) -> AbstractContextManager[None, None]:
        """Add this place to any input error that has none."""
        return _Naming(self)

    def __str__(self) -> str:
        line = "" if self.line is None else f"line {self.line}"
        path = "" if self.source.endswith(f" {self.path}") else self.path and f"at {self.path}"
        return ", ".join(filter(None, [self.source, line, path]))


@attrs.define
class _Naming:
    """A class and not a generator, since it is entered for every value that is read."""

    place: Place

    def __enter__(self) -> None:
        return None

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, InputError) and not isinstance(error, PlacedError):
            raise self.place.error(str(error)) from error
