import itertools
from collections import Counter
from fractions import Fraction

import pytest

import evenhand
from evenhand_plugins.valuations.submodular_cube import SubmodularCube

CUBES = ["xos-cube", "submodular-cube"]


def least_bundles(instance, target):
    """For each agent, the sets that reach the target and have no good to spare."""
    goods = range(len(instance.goods))
    for oracle in instance.oracles:
        found = []
        for size in range(1, target + 2):
            for bundle in map(frozenset, itertools.combinations(goods, size)):
                if not any(less < bundle for less in found) and oracle.value(bundle) >= target:
                    found.append(bundle)
        yield found


def copies(bundles):
    return [count - 1 for count in Counter(itertools.chain(*bundles)).values()]


@pytest.mark.parametrize("family", CUBES)
@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_a_slice_is_the_share(family, n):
    data = evenhand.generate(family, n)
    assert len(data["goods"]) == n**n
    size = n ** (n - 1)
    assert {(share.lower, share.upper) for share in evenhand.shares(data).agents.values()} == {(size, size)}


@pytest.mark.parametrize("family", CUBES)
def test_the_square_needs_a_copy(family):
    instance = evenhand.read_instance(evenhand.generate(family, 2))
    assert min(sum(copies(each)) for each in itertools.product(*least_bundles(instance, 2))) == 1


@pytest.mark.parametrize("n", [2, 3])
def test_the_submodular_cube_is_proven_to_need_n_minus_one_copies(n):
    result = evenhand.allocate(evenhand.generate("submodular-cube", n))
    assert (result.status, result.copies.total, result.copies.lower_bound) == ("proven", n - 1, n - 1)


@pytest.mark.parametrize("d", [2, 3])
def test_two_xos_agents_of_the_cube_have_no_one_out_of_d_allocation(d):
    cube = evenhand.generate("xos-cube", d)
    two = evenhand.read_instance({**cube, "agents": cube["agents"][:2]})
    assert [share.lower for share in evenhand.shares(two, d).agents.values()] == [d ** (d - 1)] * 2
    result = evenhand.allocate(two, overrides={"out_of": d})
    assert result.copies.lower_bound == result.copies.total == d ** (d - 2)


@pytest.mark.parametrize("n", [2, 3, 4])
def test_any_choice_of_xos_slices_takes_the_papers_copies(n):
    slicings = [agent["clauses"] for agent in evenhand.generate("xos-cube", n)["agents"]]
    counts = [copies(choice) for choice in itertools.product(*slicings)]
    assert {(sum(each), max(each)) for each in counts} == {((n - 1) ** n, n - 1)}


@pytest.mark.parametrize("family", CUBES)
@pytest.mark.parametrize(
    ("agents", "goods", "message"),
    [(7, None, "too large to build"), (10**9, None, "too large to build"), (3, 26, "has 27 goods, not 26")],
)
def test_a_cube_that_cannot_be_built_is_refused(family, agents, goods, message):
    with pytest.raises(evenhand.InputError, match=message):
        evenhand.generate(family, agents, goods)


def test_the_submodular_valuation_follows_the_papers_formula():
    valuation = SubmodularCube([["a", "b"], ["c", "d"]])
    values = [valuation.value(frozenset(goods)) for goods in ["", "a", "ac", "ab", "cd", "abc", "abcd"]]
    assert values == [0, 1, Fraction(3, 2), 2, 2, 2, 2]


@pytest.mark.parametrize("slices", [[], [[]], [["a"], ["b", "c"]]])
def test_slices_must_be_of_one_size(slices):
    with pytest.raises(evenhand.InputError, match="same number of goods"):
        SubmodularCube(slices)
