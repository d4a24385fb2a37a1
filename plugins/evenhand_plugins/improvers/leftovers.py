import heapq
from fractions import Fraction

import attrs
import numpy as np

import evenhand
from evenhand import Allocation, State
from evenhand_plugins.margins import gains
from evenhand_plugins.picking import best_first, first_available


@attrs.frozen
class Leftovers(evenhand.Improver):
    """Each unused good goes to an agent who gains from it, the worst served first."""

    name = "leftovers"

    def improve(self, state: State, bundles: Allocation) -> list[list[int]]:
        handout = _Handout(state, bundles)
        while handout.round():
            pass
        return handout.bundles


def standing(state: State, agent: int, value: Fraction) -> tuple[bool, Fraction]:
    """How well an agent is served. One whose share is 0 is first in line while she has nothing, then last."""
    share, everything = state.shares[agent].upper, state.instance.oracles[agent].everything
    if share:
        return False, value / share
    return bool(value), value / (everything or 1)


class _Handout:
    def __init__(self, state: State, bundles: Allocation) -> None:
        self.state, self.oracles = state, state.instance.oracles
        self.bundles = [list(bundle) for bundle in bundles]
        self.spare = state.instance.supply(state.instance.n) - state.instance.holders(bundles)
        self.unused = self.spare > 0
        self.wishes: dict[int, np.ndarray] = {}
        self.released = False

    def round(self) -> bool:
        """Serve until nobody gains. True if an agent at her capacity let a good go, which others may want."""
        self.wishes, self.released = {}, False
        values = [oracle.value(bundle) for oracle, bundle in zip(self.oracles, self.bundles, strict=True)]
        queue = sorted((standing(self.state, agent, value), agent) for agent, value in enumerate(values))
        while queue and self.unused.any():
            _, agent = heapq.heappop(queue)
            oracle = self.oracles[agent]
            if goods := self._next_additive(agent) if oracle.additive else self._next(agent):
                self._give(agent, goods)
                values[agent] = (
                    values[agent] + oracle.value(goods)
                    if oracle.additive
                    else oracle.value(self.bundles[agent])
                )
                heapq.heappush(queue, (standing(self.state, agent, values[agent]), agent))
        return self.released

    def _on_offer(self, agent: int) -> np.ndarray:
        offered = self.unused.copy()
        offered[self.bundles[agent]] = False
        return np.flatnonzero(offered)

    def _next_additive(self, agent: int) -> list[int]:
        """Her gains do not depend on her bundle, so one sorted list of wishes serves the whole round."""
        if agent not in self.wishes:
            row = self.oracles[agent].row
            assert row is not None
            offered = self._on_offer(agent)
            offered = offered[row.integers[offered] > 0]
            self.wishes[agent] = offered.astype(np.int32)[best_first(row.integers[offered])]
        wishes = self.wishes[agent]
        place = first_available(wishes, self.unused)
        if place is None:
            return []
        self.wishes[agent] = wishes[place + 1 :]
        return [int(wishes[place])]

    def _next(self, agent: int) -> list[int]:
        oracle, bundle, offered = self.oracles[agent], self.bundles[agent], self._on_offer(agent)
        gain = gains(oracle, bundle, offered)
        if gain.any():
            return [int(offered[gain.argmax()])]
        # Complements: no single good adds anything, but several together do.
        extra: list[int] = offered.tolist()
        value = oracle.value(bundle)
        if not oracle.can_value(len(bundle) + len(extra)) or oracle.value(bundle + extra) == value:
            return []
        for good in offered.tolist():
            fewer = [other for other in extra if other != good]
            if oracle.value(bundle + fewer) > value:
                extra = fewer
        return extra

    def _give(self, agent: int, goods: list[int]) -> None:
        oracle, bundle = self.oracles[agent], self.bundles[agent]
        bundle += goods
        self.spare[goods] -= 1
        if oracle.capacity is not None and len(bundle) > oracle.capacity:
            kept = oracle.best_part(bundle)
            dropped = [good for good in bundle if good not in kept]
            self.spare[dropped] += 1
            self.bundles[agent], self.released, goods = list(kept), True, goods + dropped
        self.unused[goods] = self.spare[goods] > 0
