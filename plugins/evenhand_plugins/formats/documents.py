"""YAML and JSON, which hold any valuation."""

from __future__ import annotations

import re
from typing import Any

import attrs

import evenhand

_JSON_START = re.compile(r'\s*(?:\{\s*"|\[\s*[\[{])')
_YAML_LINE = re.compile(r"---|%YAML|[{\s]|- |[^,;\t]*:(?:\s|$)")


@attrs.frozen
class Yaml(evenhand.Format):
    """YAML: goods and agents with any valuation, or a bare {agent: {good: value}} mapping."""

    name = "yaml"
    suffixes = (".yaml", ".yml")
    encoding: str | None = None

    @classmethod
    def recognizes(cls, source: evenhand.Source) -> bool:
        lines = [line for line in source.head().splitlines() if line.strip() and not line.startswith("#")][:3]
        return any(":" in line for line in lines) and all(map(_YAML_LINE.match, lines))

    def read(self, source: evenhand.Source) -> Any:
        return source.yaml(self.encoding)


@attrs.frozen
class Json(evenhand.Format):
    """JSON in the same shapes as YAML, or in fairpyx's shape with its capacities."""

    name = "json"
    suffixes = (".json",)
    encoding: str | None = None

    @classmethod
    def recognizes(cls, source: evenhand.Source) -> bool:
        return bool(_JSON_START.match(source.head()))

    def read(self, source: evenhand.Source) -> Any:
        return source.json(self.encoding)
