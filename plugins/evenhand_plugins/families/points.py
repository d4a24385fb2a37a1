from __future__ import annotations

import random
from typing import Any

import attrs
import numpy as np

import evenhand
from evenhand_plugins.families.tables import Values, draws, goods_for, table, within


@attrs.frozen
class Points(evenhand.Family):
    """Every agent spreads the same number of whole `points` over the goods, at random."""

    name = "points"
    points: int = attrs.field(default=1000, validator=within(1))

    def generate(self, agents: int, goods: int | None, rng: random.Random) -> dict[str, Any]:
        goods, draw = goods_for(agents, goods), draws(rng)
        return table(goods, (self._spread(goods, draw) for _ in range(agents)))

    def _spread(self, goods: int, draw: np.random.RandomState) -> Values:
        cuts = np.sort(draw.randint(0, self.points + 1, goods - 1, dtype=np.int64))
        # The first and the last gap are shorter on average, so the gaps are shuffled.
        return draw.permutation(np.diff(cuts, prepend=0, append=self.points))
