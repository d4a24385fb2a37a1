import attrs

import evenhand
from evenhand import Award, Need, State


@attrs.frozen
class OuterPair(evenhand.Reduction):
    """An agent who accepts goods 1 and 2n + 1 takes them. Valid up to 3/4, once R_0, R_1 and R_2 have failed."""

    name = "outer-pair"
    needs = (Need.ADDITIVE, Need.ORDERED)
    after = ("R",)

    def apply(self, state: State) -> list[Award]:
        last = 2 * state.n + 1
        if last > state.m:
            return []
        pair = state.at(1, last)
        why = f"the best good left is enough together with the one ranked {last}"
        return [Award(agent, pair, why) for agent in state.takers(pair)[:1]]
