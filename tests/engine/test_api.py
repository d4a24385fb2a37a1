from fractions import Fraction

import pytest

import evenhand


def test_allocating_plain_dicts():
    result = evenhand.allocate(
        {"Ada": {"piano": 5, "car": 3}, "Ben": {"piano": 2, "car": 6}}, spec="six-sevenths"
    )
    assert (result.bundles, result.values, result.status) == (
        {"Ada": ["piano"], "Ben": ["car"]},
        {"Ada": 5, "Ben": 6},
        "proven",
    )


def test_the_goods_of_a_list_are_its_indices():
    share = evenhand.maximin_share([7, 5, 4, 4], 2, time_limit=5)
    assert (share.lower, share.upper) == (9, 9)
    assert sorted(sorted([7, 5, 4, 4][good] for good in bundle) for bundle in share.partition) == [
        [4, 5],
        [4, 7],
    ]


def test_a_float_means_the_decimal_it_prints_as():
    share = evenhand.maximin_share({"a": 0.1, "b": 0.2, "c": 0.3}, 2)
    assert (share.lower, sorted(map(sorted, share.partition))) == (Fraction(3, 10), [["a", "b"], ["c"]])


def test_a_share_with_supplies_never_has_a_good_twice_in_a_bundle():
    share = evenhand.maximin_share([9, 1], 3, supply=2)
    assert (share.upper, sorted(map(sorted, share.partition))) == (1, [[0], [0, 1], [1]])
    assert evenhand.maximin_share([9, 1, 4], 3, supply=10**12, capacity=2).lower == 13


@pytest.mark.parametrize(
    "call",
    [
        lambda: evenhand.maximin_share([1, -1], 2),
        lambda: evenhand.maximin_share([1, float("nan")], 2),
        lambda: evenhand.maximin_share([1], 0),
        lambda: evenhand.maximin_share([1], 1.5),
        lambda: evenhand.maximin_share(3, 1),
        lambda: evenhand.maximin_share([1], 1, solver="nope"),
        lambda: evenhand.allocate({}),
        lambda: evenhand.allocate([[1]], "nope"),
        lambda: evenhand.allocate([[1]], max_copies=-1),
        lambda: evenhand.allocate([[1]], time_limit=-1),
        lambda: evenhand.allocate([[1]], jobs=0),
        lambda: evenhand.allocate([[1]], timelimit=3),
    ],
)
def test_bad_arguments_are_input_errors(call):
    with pytest.raises(evenhand.InputError) as caught:
        call()
    assert isinstance(caught.value, ValueError)
