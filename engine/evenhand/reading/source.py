"""A file, as a format plugin gets it."""

from __future__ import annotations

from typing import Any

import attrs

from evenhand.documents.located import Place
from evenhand.documents.parse import parse_json, parse_yaml
from evenhand.documents.text import decode
from evenhand.errors import InputError


@attrs.frozen
class Source:
    name: str
    data: bytes = attrs.field(repr=False)

    def text(self) -> str:
        return decode(self.data, self.name)

    def yaml(self) -> Any:
        return parse_yaml(self.text(), self.name)

    def json(self) -> Any:
        return parse_json(self.text(), self.name)

    def error(self, message: str, line: int | None = None) -> InputError:
        return Place(self.name, line).error(message)
