"""The `search` and `bounds` solvers on additive agents, as a user reaches them."""

import json
import random
from fractions import Fraction
from pathlib import Path

import pytest

import evenhand
from support.partitioning import brute_share, random_values

CASES = json.loads((Path(__file__).parents[2] / "cases" / "expected.json").read_text())["single shares"]


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['bundles']} from {' '.join(case['values'])}")
def test_known_shares(case):
    values, expected = [Fraction(value) for value in case["values"]], Fraction(case["share"])
    share = evenhand.maximin_share(values, case["bundles"], solver="search")
    assert share.lower == share.upper == expected
    assert len(share.partition) == case["bundles"]
    assert sorted(good for bundle in share.partition for good in bundle) == list(range(len(values)))
    assert min(sum(values[good] for good in bundle) for bundle in share.partition) == expected
    quick = evenhand.maximin_share(values, case["bundles"], solver="bounds")
    assert quick.lower <= expected <= quick.upper


def test_floats_of_full_precision_are_exact():
    rng = random.Random(0)
    values = [rng.random() ** 3 for _ in range(10)]
    scale = 10**30
    share = evenhand.maximin_share(values, 3)
    assert share.solver == "search"
    assert (
        share.lower
        == share.upper
        == Fraction(brute_share([int(Fraction(repr(v)) * scale) for v in values], 3), scale)
    )


def test_a_budget_caps_the_share():
    for seed in range(40):
        rng = random.Random(seed)
        values = random_values(rng, 8)
        uncapped = brute_share(values, 3)
        budget = Fraction(rng.randint(uncapped, 3 * uncapped), 2)
        row = {f"g{good}": value for good, value in enumerate(values)}
        agent = {"name": "Cy", "valuation": "budget-additive", "budget": budget, "values": row}
        share = evenhand.shares({"goods": list(row), "agents": [agent]}, 3, solver="search").agents["Cy"]
        assert share.lower == share.upper == min(uncapped, budget)


@pytest.mark.parametrize(("capacity", "expected"), [(2, 2), (3, 3), (4, 4), (5, 4)])
def test_a_capacity_is_ignored_only_where_it_cannot_bind(capacity, expected):
    share = evenhand.maximin_share([9, 9, 1, 1, 1, 1, 0, 0], 3, capacity=capacity, solver="search")
    assert share.lower == share.upper == expected


def test_bounds_does_not_search():
    rng = random.Random(0)
    values = [rng.getrandbits(40) for _ in range(24)]
    quick, exact = (evenhand.maximin_share(values, 6, solver=solver) for solver in ("bounds", "search"))
    assert quick.lower <= exact.lower == exact.upper < quick.upper


def test_many_hard_agents_close_in_rounds_the_same_on_two_jobs():
    rng = random.Random(0)
    rows = [[rng.getrandbits(40) for _ in range(30)] for _ in range(8)]
    one, two = (evenhand.shares(rows, jobs=jobs, witnesses=True).agents for jobs in (1, 2))
    assert one == two
    assert all(share.lower == share.upper for share in one.values())
