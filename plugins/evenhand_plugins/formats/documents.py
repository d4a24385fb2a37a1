"""YAML and JSON, which hold any valuation."""

from __future__ import annotations

from typing import Any

import attrs

import evenhand


@attrs.frozen
class Yaml(evenhand.Format):
    """YAML: goods and agents with any valuation, or a bare {agent: {good: value}} mapping."""

    name = "yaml"
    suffixes = (".yaml", ".yml")

    def read(self, source: evenhand.Source) -> Any:
        return source.yaml()


@attrs.frozen
class Json(evenhand.Format):
    """JSON in the same shapes as YAML, or in fairpyx's shape with its capacities."""

    name = "json"
    suffixes = (".json",)

    def read(self, source: evenhand.Source) -> Any:
        return source.json()
