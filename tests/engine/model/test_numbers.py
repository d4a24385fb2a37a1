import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import evenhand
from evenhand.model.numbers import exact_text


@pytest.mark.parametrize(
    "tenth", [0.1, "0.1", "1/10", "1e-1", Decimal("0.1"), np.float32(0.1), np.float64(0.1)]
)
def test_a_tenth_is_a_tenth(tenth):
    assert evenhand.exact(tenth) == Fraction(1, 10)


@pytest.mark.parametrize(
    "bad", [float("nan"), float("inf"), "1/0", "1_000", "1e999999999", "", None, [1], 10**2000], ids=type
)
def test_what_is_no_usable_number_is_refused(bad):
    with pytest.raises(evenhand.InputError):
        evenhand.exact(bad)


def test_exact_text_is_short_and_reads_back():
    assert [exact_text(Fraction(text)) for text in ("22", "11/10", "7/3", "1/40", "-1/2")] == [
        "22",
        "1.1",
        "7/3",
        "0.025",
        "-0.5",
    ]
    rng = random.Random(1)
    for _ in range(500):
        number = Fraction(
            rng.randint(-999, 10**20), 2 ** rng.randint(0, 9) * 5 ** rng.randint(0, 9) * rng.choice([1, 3])
        )
        assert Fraction(exact_text(number)) == number


def test_a_row_whose_sum_would_overflow_holds_python_integers():
    row = evenhand.Row({"a": 0, "b": 1, "c": 2}, np.array([2**62, 2**62, 2**62]))
    assert row.value("abc") == 3 * 2**62


def test_a_row_with_a_best_and_a_ceiling():
    row = evenhand.Row.of({"a": 0.5, "b": 2, "c": 3})
    assert [row.capped(best=2).value("abc"), row.capped(ceiling=Fraction(7, 3)).value("ab"), row["a"]] == [
        5,
        Fraction(7, 3),
        0.5,
    ]
