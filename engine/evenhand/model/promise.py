"""What a run undertakes to deliver."""

from __future__ import annotations

from fractions import Fraction

import attrs


@attrs.frozen
class Promise:
    """Every agent gets `alpha` times her share, with at most so many copies. `None` promises nothing."""

    alpha: Fraction = Fraction(1)
    copies: int | None = None
    per_good: int | None = None
