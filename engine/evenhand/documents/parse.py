"""YAML and JSON text to plain data. Nothing here runs code or guesses a scalar's type."""

from __future__ import annotations

import json
from collections import Counter
from decimal import Decimal
from typing import Any

import yaml

from evenhand.documents.located import List, Map, Place, Text
from evenhand.errors import quoted

DEEPEST = 64
"""Levels of nesting."""

MOST_ALIASED = 20_000_000
"""Values that YAML aliases may stand for in all."""

_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_PLAIN_TAGS = {None, "!", *(f"tag:yaml.org,2002:{tag}" for tag in ("str", "int", "float", "seq", "map"))}


def parse_yaml(text: str, source: str, *, lines: bool = True) -> Any:
    """One YAML document as `Text`, `List` and `Map`, or `None` if it is empty."""
    try:
        return _Composer(text, source, lines).document()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        place = Place(source, mark.line + 1 if mark and lines else None)
        raise place.error(
            f"this is not valid YAML: {' '.join(filter(None, [error.context, error.problem]))}"
        ) from error
    except (yaml.YAMLError, UnicodeError) as error:
        raise Place(source).error(f"this is not valid YAML: {' '.join(str(error).split())}") from error


def parse_json(text: str, source: str) -> Any:
    """JSON as plain data, with decimals kept exact."""

    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise Place(source).error(f"the key {quoted(repeated)} is repeated; keep one of them")
        return found

    try:
        return json.loads(text, parse_float=Decimal, parse_constant=str, object_pairs_hook=mapping)
    except json.JSONDecodeError as error:
        raise Place(source, error.lineno).error(f"this is not valid JSON: {error.msg}") from error
    except RecursionError as error:
        raise Place(source).error(f"the nesting is over the limit of {DEEPEST} levels") from error


class _Composer:
    """Builds the data from the parser's events, so that repeats, depth and aliases are checked on the way."""

    def __init__(self, text: str, source: str, lines: bool) -> None:
        self.parser: Any = _Loader(text)
        self.source, self.lines = source, lines
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.size = self.aliased = 0

    def document(self) -> Any:
        self.parser.get_event()
        if isinstance(self.parser.get_event(), yaml.StreamEndEvent):
            return None
        value = self.node(self.parser.get_event(), depth=1)
        self.parser.get_event()
        if not isinstance(event := self.parser.get_event(), yaml.StreamEndEvent):
            raise self.place(event).error("a second YAML document starts here; keep one to a file")
        return value

    def place(self, event: Any) -> Place:
        return Place(self.source, event.start_mark.line + 1 if self.lines else None)

    def node(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event)
        if depth > DEEPEST:
            raise self.place(event).error(f"the nesting is over the limit of {DEEPEST} levels")
        if event.tag not in _PLAIN_TAGS:
            raise self.place(event).error(
                f"the YAML tag {quoted(event.tag)} is not allowed; write plain data"
            )
        size_before = self.size
        self.size += 1
        value: Text | List | Map
        if isinstance(event, yaml.ScalarEvent):
            value = Text(event.value)
            value.bare = not event.style and event.tag != "tag:yaml.org,2002:str"
        elif isinstance(event, yaml.SequenceStartEvent):
            value = List()
            while not isinstance(item := self.parser.get_event(), yaml.SequenceEndEvent):
                value.append(self.node(item, depth + 1))
        else:
            value = self.mapping(depth)
        value.source, value.line = self.source, event.start_mark.line + 1 if self.lines else None
        if event.anchor is not None:
            self.anchors[event.anchor] = value, self.size - size_before
        return value

    def mapping(self, depth: int) -> Map:
        found, merged = Map(), []
        while not isinstance(event := self.parser.get_event(), yaml.MappingEndEvent):
            key = self.node(event, depth + 1)
            if not isinstance(key, Text):
                raise self.place(event).error("a key must be plain text, not a list or a mapping")
            if key in found:
                raise self.place(event).error(f"the key {quoted(key)} is repeated; keep one of them")
            value = self.node(self.parser.get_event(), depth + 1)
            if key == "<<" and key.bare:
                merged += value if isinstance(value, List) else [value]
                if not all(isinstance(other, Map) for other in merged):
                    raise self.place(event).error("<< merges mappings only")
            else:
                found[key] = value
        for other in merged:
            found.update({key: value for key, value in other.items() if key not in found})
        return found

    def alias(self, event: Any) -> Any:
        if event.anchor not in self.anchors:
            raise self.place(event).error(
                f"the alias {quoted(event.anchor)} has no finished anchor before it"
            )
        value, size = self.anchors[event.anchor]
        self.size += size
        self.aliased += size
        if self.aliased > MOST_ALIASED:
            raise self.place(event).error(f"the aliases are over the limit of {MOST_ALIASED:,} values")
        return value
