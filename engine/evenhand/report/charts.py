"""Where things go in a report's charts, in percent of the drawing, so that it fits any page."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

import attrs

_STEPS = [Fraction(percent, 100) for percent in (1, 2, 5, 10, 25, 50, 100)]
_HIGHEST_RATIO = Fraction(3)
"""An axis ends here at the latest, or one lucky agent would flatten all the others."""
_MOST_GAPS = 4


@attrs.frozen
class Axis:
    low: Fraction
    high: Fraction
    step: Fraction

    @classmethod
    def of_ratios(cls, ratios: Iterable[Fraction]) -> Axis:
        """An axis with round ticks that holds these ratios and the full share."""
        shown = [Fraction(1), *(min(ratio, _HIGHEST_RATIO) for ratio in ratios)]
        low, high = min(shown), max(shown)
        step = next(step for step in _STEPS if high - low <= _MOST_GAPS * step)
        high = math.ceil(high / step) * step
        return cls(min(low // step * step, high - step), high, step)

    @classmethod
    def of_counts(cls, most: int) -> Axis:
        steps = (digit * 10**power for power in itertools.count() for digit in (1, 2, 5))
        step = next(step for step in steps if most <= 2 * _MOST_GAPS * step)
        return cls(Fraction(0), Fraction(max(most, 1)), Fraction(step))

    @property
    def ticks(self) -> list[Fraction]:
        return [self.low + self.step * at for at in range((self.high - self.low) // self.step + 1)]

    def across(self, number: Fraction | int) -> float:
        """How far from the left. What is past the axis's end is drawn at the end."""
        return portion(number - self.low, self.high - self.low)

    def down(self, number: Fraction | int) -> float:
        """How far from the top."""
        return round(100 - self.across(number), 2)


def portion(part: Fraction, whole: Fraction) -> float:
    """In percent, and at most 100."""
    return round(float(min(part, whole) / whole) * 100, 2) if whole else 0.0


def skyline(ratios: Sequence[Fraction], axis: Axis) -> str:
    """An SVG path with one column, one unit wide, for each ratio."""
    runs = itertools.groupby(map(axis.down, ratios))
    return "M0 100" + "".join(f"V{top}h{len(list(run))}" for top, run in runs) + "V100Z"
