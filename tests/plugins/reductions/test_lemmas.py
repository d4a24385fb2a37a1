"""Each rule is valid: its takers reach their targets, and no remaining agent's share falls."""

import functools
import random
from collections import Counter
from fractions import Fraction

import pytest

import evenhand
from evenhand_plugins.reductions.outer_pair import OuterPair
from evenhand_plugins.reductions.rule_r import RuleR
from evenhand_plugins.reductions.rule_s import RuleS
from evenhand_plugins.reductions.rule_t import RuleT
from evenhand_plugins.reductions.single_goods import SingleGoods
from support.instances import state_of, tight_rows


@functools.cache
def can_fill(values, bundles, target):
    """Whether the values, best first, make so many bundles worth `target`, by trying every way."""

    def fill(missing, rest, passed):
        if missing <= 0:
            return can_fill(passed + rest, bundles - 1, target)
        choices = (at for at in range(len(rest)) if not at or rest[at] != rest[at - 1])
        return any(fill(missing - rest[at], rest[at + 1 :], passed + rest[:at]) for at in choices)

    return not bundles or (sum(values) >= bundles * target and fill(target - values[0], values[1:], ()))


@pytest.mark.parametrize(
    ("rule", "before", "alpha", "cases"),
    [
        (RuleR(), [], Fraction(6, 7), {"R1", "R2", "R3"}),
        (RuleR(), [], Fraction(3, 5), {"R0", "R1"}),
        (RuleS(), [RuleR(k=1)], Fraction(6, 7), {"", "S+copy"}),
        (RuleS(), [RuleR(k=1)], Fraction(1), {"", "S+copy"}),
        (RuleT(), [RuleR(k=[0, 1])], Fraction(4, 5), {""}),
        (OuterPair(), [RuleR(k=[0, 1, 2])], Fraction(3, 4), {""}),
        (SingleGoods(), [], Fraction(3, 4), {"single good"}),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_no_remaining_share_falls(rule, before, alpha, cases):
    rng, seen = random.Random(4), Counter()
    for _ in range(150):
        rows = tight_rows(rng, rng.randint(2, 5))
        state = state_of(rows, alpha)
        if any(earlier.apply(state) for earlier in before) or not (awards := rule.apply(state)):
            continue
        seen[awards[0].case] += 1
        assert all(sum(rows[award.agent][good] for good in award.goods) >= alpha * 84 for award in awards)
        rest = state.after(awards)
        for agent in rest.agents:
            assert can_fill(tuple(rows[agent][good] for good in rest.goods), rest.n, 84)
    assert set(seen) >= cases


def test_r_takes_the_smallest_k_among_the_goods_that_remain():
    rng = random.Random(5)
    for _ in range(200):
        agents, goods = rng.randint(2, 5), rng.randint(5, 40)
        scale = rng.choice([1, 2**70])
        rows = [
            sorted((scale * rng.randint(1, 20) for _ in range(goods)), reverse=True) for _ in range(agents)
        ]
        targets = [scale * rng.randint(15, 90) for _ in range(agents)]
        gone = evenhand.Award(0, rng.sample(range(goods), rng.randint(0, goods - 1)))
        state = state_of(rows, targets=targets, solver="bounds").after([gone])
        n, left = state.n, state.goods.tolist()
        windows = (left[k * (n - 1) : k * n + 1] for k in range(len(left)) if k * n < len(left))
        expected = [
            (agent, tuple(window))
            for window in windows
            for agent in state.agents
            if sum(rows[agent][good] for good in window) >= targets[agent]
        ]
        assert [(award.agent, award.goods) for award in RuleR().apply(state)] == expected[:1]


def test_t_finds_three_agents_where_taking_the_first_who_accepts_would_not():
    rows = [[9, 9, 3, 3, 3, 3], [9, 9, 3, 3, 3, 1], [9, 3, 3, 3, 1, 1]]
    awards = RuleT().apply(state_of(rows, targets=[12, 12, 12]))
    assert {award.agent: award.goods for award in awards} == {2: (0, 3), 1: (1, 4), 0: (0, 5)}


@pytest.mark.parametrize("rule", [RuleR(k=5), RuleS(), RuleT(), OuterPair()], ids=lambda rule: rule.name)
def test_a_rule_whose_places_do_not_exist_does_not_apply(rule):
    assert rule.apply(state_of([[5, 5, 5]] * 3)) == []
