import random
from typing import Any

import attrs
import numpy as np

import evenhand
from evenhand_plugins.families.tables import draws, goods_for, table, within


@attrs.frozen
class Uniform(evenhand.Family):
    """Every value is a whole number from `low` to `high`, drawn independently."""

    name = "uniform"
    low: int = attrs.field(default=1, validator=within(0))
    high: int = attrs.field(default=1000, validator=within(0))

    def __attrs_post_init__(self) -> None:
        if self.low > self.high:
            raise evenhand.InputError(f"low is {self.low}; it must be at most high, which is {self.high}")

    def generate(self, agents: int, goods: int | None, rng: random.Random) -> dict[str, Any]:
        goods = goods_for(agents, goods)
        return table(goods, draws(rng).randint(self.low, self.high + 1, (agents, goods), dtype=np.int64))
