import attrs

import evenhand
from evenhand import Award, Need, State


@attrs.frozen
class RuleS(evenhand.Reduction):
    """An agent who accepts goods 1 and n + 1 takes them. If a second one does, she gets a copy of 1, and n."""

    name = "S"
    needs = (Need.ADDITIVE, Need.ORDERED)
    after = ("R",)

    def apply(self, state: State) -> list[Award]:
        n = state.n
        if n + 1 > state.m:
            return []
        takers = state.takers(state.at(1, n + 1))
        why = f"the best good left is enough together with the one ranked {n + 1}"
        if len(takers) < 2:
            return [Award(agent, state.at(1, n + 1), why) for agent in takers]
        why += ", and for two agents, so it is copied"
        return [
            Award(takers[0], state.at(1, n + 1), why, "S+copy"),
            Award(takers[1], state.at(1, n), why, "S+copy"),
        ]
