"""The built-in classes against their definitions, and what they refuse."""

import itertools
import random
from fractions import Fraction

import pytest

import evenhand
from support.brute_shares import brute_share
from support.random_valuations import CLASSES, random_agent, value_function

GOODS = ["piano", "car", "ticket", "lamp"]


def oracle_of(**fields):
    return evenhand.read_instance({"goods": GOODS, "agents": [{"name": "Ada", **fields}]}).oracles[0]


@pytest.mark.parametrize("kind", CLASSES)
def test_values_and_rows_follow_the_definition(kind):
    rng = random.Random(kind)
    for top in 3, 100, 2**70:
        entry = random_agent(rng, kind, GOODS, top=top)
        oracle, value = oracle_of(**entry), value_function(entry, GOODS)
        for size in range(5):
            for held in itertools.combinations(range(4), size):
                assert oracle.ask(held) == oracle.value(held) == value(held)


@pytest.mark.parametrize("kind", ["coverage", "bids"])
def test_a_stated_bound_is_sound_and_often_met(kind):
    rng, met = random.Random(kind), 0
    for _ in range(60):
        entry, bundles = random_agent(rng, kind, GOODS), rng.randint(1, 3)
        supply = [rng.randint(0, bundles) for _ in GOODS]
        bound = oracle_of(**entry).valuation.share_bound(bundles, dict(zip(GOODS, supply, strict=True)))
        truth = brute_share(value_function(entry, GOODS), supply, bundles)
        assert bound >= truth
        met += bound == truth
    assert met >= 30


@pytest.mark.parametrize(
    ("fields", "everything"),
    [
        ({"valuation": "k-demand", "k": 0, "values": {"car": 1}}, 0),
        ({"valuation": "k-demand", "k": 10**30, "values": {"car": 1, "lamp": 0.5}}, "1.5"),
        ({"valuation": "budget-additive", "budget": 0, "values": {"car": 1}}, 0),
        ({"valuation": "budget-additive", "budget": "7/3", "values": {"car": 2, "lamp": 0.5}}, "7/3"),
        ({"valuation": "coverage", "covers": {}}, 0),
        ({"valuation": "coverage", "covers": {"car": ["fun", "fun"], "lamp": ["fun", "light"]}}, 2),
        ({"valuation": "coverage", "covers": {"car": [1, 2]}, "weights": {1: 0.1, 2: 0.2, 3: 9}}, "0.3"),
        ({"valuation": "xos", "clauses": []}, 0),
        ({"valuation": "xos", "clauses": [{}, {}]}, 0),
        ({"valuation": "bids", "bids": []}, 0),
        (
            {"valuation": "bids", "bids": [{"goods": [], "value": 0}, {"goods": ["car"] * 2, "value": 0.1}]},
            "0.1",
        ),
    ],
)
@pytest.mark.parametrize("solver", ["auto", "bounds", "enumerate", "milp"])
def test_edge_cases(fields, everything, solver):
    document = {"goods": GOODS, "agents": [{"name": "Ada", **fields}]}
    share = evenhand.shares(document, 1, solver=solver).agents["Ada"]
    assert share.lower == share.upper == Fraction(everything)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"valuation": "k-demand", "k": -1, "values": {}}, "`k` is negative"),
        ({"valuation": "k-demand", "k": 1.5, "values": {}}, "not a whole number"),
        ({"valuation": "k-demand", "values": {}}, "'k' is missing"),
        ({"valuation": "k-demand", "k": 1, "values": {"paino": 1}}, "Did you mean 'piano'"),
        ({"valuation": "budget-additive", "budget": -1, "values": {}}, "`budget` is negative"),
        ({"valuation": "budget-additive", "budget": 1, "values": {"car": -1}}, "negative"),
        ({"valuation": "coverage", "covers": {"paino": ["a"]}}, "Did you mean 'piano'"),
        ({"valuation": "coverage", "covers": {"car": "fun"}}, "expected a list"),
        ({"valuation": "coverage", "covers": {"car": ["fnu"]}, "weights": {"fun": 1}}, "'fnu'.*no weight"),
        ({"valuation": "coverage", "covers": {"car": ["fun"]}, "weights": {"fun": -1}}, "'fun' is negative"),
        ({"valuation": "xos", "clauses": [{"paino": 1}]}, "Did you mean 'piano'"),
        ({"valuation": "xos", "clauses": [{"car": -1}]}, "negative"),
        ({"valuation": "bids", "bids": [{"goods": ["paino"], "value": 1}]}, "Did you mean 'piano'"),
        ({"valuation": "bids", "bids": [{"goods": ["car"], "value": -1}]}, "`value` is negative"),
        ({"valuation": "bids", "bids": [{"goods": [], "value": 1}]}, "no goods must be worth 0"),
    ],
)
def test_refusals(fields, message):
    with pytest.raises(evenhand.InputError, match=message):
        oracle_of(**fields)
