import attrs
import numpy as np

import evenhand
from evenhand import Award, Need, State


@attrs.frozen
class RuleR(evenhand.Reduction):
    """R_k: an agent who accepts the k + 1 goods at places k(n-1) + 1 to kn + 1 takes them.

    `k` lists the values to try, in order. By default it is every k < m/n, the smallest first.
    """

    name = "R"
    needs = (Need.ADDITIVE, Need.ORDERED)
    k: int | list[int] | None = None

    def __attrs_post_init__(self) -> None:
        if any(k < 0 for k in self._listed() or ()):
            raise ValueError("k must be 0 or more")

    def apply(self, state: State) -> list[Award]:
        n, listed = state.n, self._listed()
        ks = (
            np.arange(-(-state.m // n))
            if listed is None
            else np.array([k for k in listed if k * n < state.m])
        )
        if not len(ks):
            return []
        accepted = state.totals(ks * (n - 1) + 1, ks * n + 1) >= state.needed
        if not accepted.any():
            return []
        which, taker = divmod(int(accepted.argmax()), n)
        k = int(ks[which])
        first, last = k * (n - 1) + 1, k * n + 1
        what = f"the goods ranked {first} to {last} of those left are" if k else "the best good left is"
        return [Award(int(state.agents[taker]), state.goods[first - 1 : last], f"{what} enough", f"R{k}")]

    def _listed(self) -> list[int] | None:
        return [self.k] if isinstance(self.k, int) else self.k
