import attrs
import numpy as np

import evenhand
from evenhand import Award, Need, State


@attrs.frozen
class SingleGoods(evenhand.Reduction):
    """Each agent for whom one good is enough takes her best. This is R_0 without the need for an order."""

    name = "single-goods"
    needs = (Need.ADDITIVE, Need.UNIT_SUPPLY)

    def apply(self, state: State) -> list[Award]:
        awards, left = [], state.goods
        for agent in state.agents.tolist():
            row = state.instance.oracles[agent].row
            assert row is not None
            if len(left) and state.accepts(agent, [left[best := row.integers[left].argmax()]]):
                awards.append(Award(agent, [int(left[best])], "one good is enough", "single good"))
                left = np.delete(left, best)
        return awards
