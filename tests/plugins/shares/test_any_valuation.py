"""Every solver against brute force, for every class, with and without supplies and capacities."""

import os
import random
from fractions import Fraction

import pytest

import evenhand
from support.brute_shares import brute_share, within_capacity
from support.random_valuations import CLASSES, random_agent, value_function

CASES = int(os.environ.get("EVENHAND_CASES", "5"))
ONE_ROW = ("additive", "k-demand", "budget-additive")


def random_case(rng, kind, supplies, capacities):
    bundles = rng.randint(2, 3 if supplies else 4)
    goods = [f"g{at}" for at in range(rng.randint(3, 6 if supplies else 8))]
    supply = [rng.choice([0, 1, 1, 2, 2, 5]) if supplies else 1 for _ in goods]
    entry = random_agent(rng, kind, goods, top=rng.choice([3, 9, 100, 10**6, 2**48, 2**70]))
    entry["capacity"] = rng.choice([0, 1, 2, 2, 2, 3, 3]) if capacities else None
    return entry, goods, supply, bundles


def share_of(entry, goods, supply, bundles, solver, **options):
    listed = [{"name": good, "supply": units} for good, units in zip(goods, supply, strict=True)]
    found = evenhand.shares(
        {"goods": listed, "agents": [entry]}, bundles, solver=solver, witnesses=True, **options
    )
    return found.agents[entry["name"]]


@pytest.mark.parametrize("capacities", [False, True], ids=["", "capacity"])
@pytest.mark.parametrize("supplies", [False, True], ids=["", "supply"])
@pytest.mark.parametrize("kind", CLASSES)
def test_solvers_agree_with_brute_force(kind, supplies, capacities):
    rng = random.Random(f"{kind} {supplies} {capacities}")
    exact = ["auto", "enumerate", "milp", *(["search"] if kind in ONE_ROW else [])]
    for _ in range(CASES):
        entry, goods, supply, bundles = case = random_case(rng, kind, supplies, capacities)
        value = value_function(entry, goods)
        truth = brute_share(value, supply, bundles, entry["capacity"])
        worth = within_capacity(value, entry["capacity"])
        for solver in exact:
            share = share_of(*case, solver)
            assert (share.lower, share.upper) == (truth, truth), (solver, case)
            assert min(worth(frozenset(map(goods.index, bundle))) for bundle in share.partition) == truth
        for solver, time_limit in [("bounds", None), *((solver, 0) for solver in exact)]:
            share = share_of(*case, solver, time_limit=time_limit)
            assert share.lower <= truth <= share.upper, (solver, case)

        function = {"name": "Ada", "capacity": entry["capacity"]}
        function["valuation"] = lambda held, goods=goods, value=value: value(map(goods.index, held))
        share = share_of(function, goods, supply, bundles, "auto")
        assert (share.lower, share.upper) == (truth, truth), case


@pytest.mark.parametrize("solver", ["auto", "enumerate", "milp"])
def test_clauses_of_different_denominators(solver):
    rng, goods = random.Random(1), list("abcdef")
    for _ in range(CASES):
        clauses = [
            {good: Fraction(rng.randint(0, 20), denominator) for good in goods} for denominator in (3, 7, 10)
        ]
        entry = {"name": "Ada", "valuation": "xos", "clauses": clauses}
        truth = brute_share(value_function(entry, goods), [1] * 6, 3)
        share = share_of(entry, goods, [1] * 6, 3, solver)
        assert (share.lower, share.upper) == (truth, truth)
