from collections.abc import Mapping
from fractions import Fraction

import attrs

import evenhand


@attrs.frozen
class Additive(evenhand.Valuation):
    """A set is worth the sum of its goods."""

    name = "additive"
    valuation_class = "additive"
    values: evenhand.Row = attrs.field(converter=evenhand.Row.of)

    def value(self, goods: frozenset[str]) -> Fraction:
        return self.values.value(goods)

    def as_rows(self, positions: Mapping[str, int]) -> list[evenhand.Row]:
        return [self.values.over(positions)]
