"""Converters and validators that several classes share."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import attrs

import evenhand


def as_row(values: Mapping[str, Any]) -> evenhand.Row:
    return evenhand.Row.of(values)


def not_negative(_owner: object, field: attrs.Attribute[Any], number: int | Fraction) -> None:
    if number < 0:
        raise evenhand.InputError(f"`{field.name}` is negative; it must be 0 or more")
