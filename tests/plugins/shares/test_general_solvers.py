"""What `given`, `enumerate` and `milp` each undertake, beyond agreeing with brute force."""

import itertools
import random
import subprocess
import sys
from fractions import Fraction

import attrs
import pytest

import evenhand
from evenhand.registry import installed
from evenhand.run.shares import ShareBook
from evenhand_plugins.shares.enumeration import Enumerate
from evenhand_plugins.shares.milp import Milp
from support.brute_shares import brute_share


def after_one_round(document, bundles, solvers):
    book = ShareBook(evenhand.read_instance(document), bundles, solvers, installed())
    next(book.rounds(evenhand.Budget(steps=2_000)))
    return book.bounds


def test_a_given_partition_is_a_lower_bound():
    values = {"a": 5, "b": 4, "c": 3, "d": 2}
    document = {"agents": [{"name": "Ada", "values": values, "partition": [["a", "b"], ["c", "d"]]}]}
    given = evenhand.shares(document, 2, solver="given").agents["Ada"]
    assert (given.lower, given.upper) == (5, 14)
    assert evenhand.shares(document, 2).agents["Ada"].lower == 7
    with pytest.raises(evenhand.InputError, match=r"'given'.*'Ben'"):
        evenhand.shares({"Ben": values}, 2, solver="given")


@pytest.mark.parametrize("solvers", ["auto", [Enumerate()], [Milp()]], ids=["auto", "enumerate", "milp"])
def test_clauses_that_partition_the_goods_are_found_at_once(solvers):
    rng, goods = random.Random(0), [f"g{at}" for at in range(300)]
    rng.shuffle(goods)
    parts = [goods[at::5] for at in range(5)]
    decoys = [rng.sample(goods, 30) for _ in range(6)]
    clauses = [dict.fromkeys(part, Fraction(1, len(part))) for part in [*decoys, *parts]]
    document = {"goods": sorted(goods), "agents": [{"name": "Ada", "valuation": "xos", "clauses": clauses}]}
    [share] = after_one_round(document, 5, solvers)
    assert (share.lower, share.upper) == (1, 1)


def test_twelve_goods_in_four_bundles_from_queries_alone():
    rng, asked = random.Random(0), set()
    weights = {f"g{at}": rng.randrange(2**48) for at in range(12)}

    def value(goods):
        asked.add(goods)
        return sum(weights[good] for good in goods) ** 2

    share = evenhand.maximin_share(value, 4, goods=weights)
    assert share.lower == share.upper == evenhand.maximin_share(weights, 4).lower ** 2
    assert len(asked) < 2**12


def test_past_its_reach_enumerate_gives_up_with_honest_bounds():
    weights = {f"g{at}": 1 + at % 10 for at in range(60)}
    share = evenhand.maximin_share(
        lambda goods: sum(map(weights.get, goods)), 6, goods=weights, time_limit=None
    )
    assert 54 <= share.lower <= 55 < share.upper


def test_local_search_assembles_goods_that_are_worthless_apart():
    triples = [{f"{kind}{at}" for kind in "abc"} for at in range(15)]
    goods = random.Random(0).sample(sorted(set().union(*triples)), 45)
    share = evenhand.maximin_share(
        lambda held: int(any(triple <= held for triple in triples)), 15, goods=goods
    )
    assert (share.lower, share.upper) == (1, 1)


def test_milp_takes_over_when_enumerate_gives_up():
    bids = [
        {"goods": pair, "value": 1}
        for trio in ("abc", "def", "ghi")
        for pair in itertools.combinations(trio, 2)
    ]
    instance = evenhand.read_instance({"agents": [{"name": "Ada", "valuation": "bids", "bids": bids}]})
    book = ShareBook(instance, 4, [Enumerate(steps=0), Milp()], installed())
    book.close(evenhand.Budget())
    assert (book.bounds[0].upper, book.bounds[0].solver) == (0, "milp")


@pytest.mark.parametrize("top", [10**6, 2**48], ids=["cents", "48 bits"])
def test_milp_is_exact_on_values_finer_than_its_tolerance(top):
    rng = random.Random(top)
    for values in [rng.randrange(top) for _ in range(11)], [top + rng.randrange(9) for _ in range(6)]:
        share = evenhand.maximin_share(values, 3, solver="milp")
        assert share.lower == share.upper == evenhand.maximin_share(values, 3, solver="search").lower


def test_milp_leaves_numbers_beyond_floating_point_open():
    values = [10**400 * digit + 1 for digit in (3, 3, 2, 2, 2)]
    share = evenhand.maximin_share(values, 2, solver="milp")
    assert share.lower <= 6 * 10**400 + 2 <= share.upper


@attrs.frozen
class Weighed(evenhand.Valuation):
    """A stranger's class, whose model has fractions for coefficients."""

    name = "weighed"
    weights: dict

    def value(self, goods):
        return sum(self.weights[good] for good in goods)

    def cvxpy_model(self, chosen, positions):
        return evenhand.CvxpyModel([float(self.weights[good]) for good in positions] @ chosen)


def test_milp_is_exact_on_a_model_with_fractions():
    rng = random.Random(0)
    for _ in range(3):
        values = [Fraction(rng.randint(1, 999), 700) for _ in range(7)]
        weights = dict(zip("abcdefg", values, strict=True))
        share = evenhand.maximin_share(Weighed(weights), 3, goods=weights, solver="milp")
        truth = brute_share(lambda held, values=values: sum(values[at] for at in held), [1] * 7, 3)
        assert share.lower == share.upper == truth


def test_milp_refuses_a_function():
    with pytest.raises(evenhand.InputError, match="'milp' cannot"):
        evenhand.maximin_share(len, 2, goods="abc", solver="milp")


def test_a_small_round_does_not_import_cvxpy():
    script = """
import sys, evenhand
from evenhand.registry import installed
from evenhand.run.shares import ShareBook
from evenhand_plugins.shares.milp import Milp
book = ShareBook(evenhand.read_instance([[97, 83, 71, 59, 31, 19, 7]]), 2, [Milp()], installed())
next(book.rounds(evenhand.Budget()))
print(book.settled, "cvxpy" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["False", "False"]


def test_quick_bounds_use_every_clause():
    goods = [f"g{at}" for at in range(600)]
    clauses = [{good: 9 if at % 3 == liked else 1 for at, good in enumerate(goods)} for liked in range(3)]
    document = {"agents": [{"name": "Ada", "valuation": "xos", "clauses": clauses}]}
    share = evenhand.shares(document, 30, solver="bounds", time_limit=0).agents["Ada"]
    assert (share.lower, share.upper) == (180, 180)
