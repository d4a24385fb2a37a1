import pickle

import pytest

import evenhand
from evenhand.spec.formula import Formula


@pytest.mark.parametrize(
    ("text", "n", "m", "count"),
    [
        ("n // 2", 7, 0, 3),
        ("max(0, n - 2)", 1, 0, 0),
        ("4 * ceil(n / 3)", 4, 0, 8),
        ("m / e", 0, 100, 36),
        ("m * (1 - 1/n) ** n", 5, 3125, 1024),
        ("m * (1 - 1/n) ** n", 1000, 10_000, 3676),
        ("min(n - 1, 3 * ln(m) / ln(ln(m))) if m > 2 else n - 1", 50, 100, 9),
        ("min(n - 1, 3 * ln(m) / ln(ln(m))) if m > 2 else n - 1", 50, 1, 49),
        ("0.1 * 30", 0, 0, 3),
        ("0.7 + 0.1 >= 0.8", 0, 0, 1),
        ("ln(8) / ln(2)", 0, 0, 3),
        ("ceil(ln(e))", 0, 0, 1),
        ("m ** (1/3)", 0, 1000, 10),
        ("-floor(-n / 2) if 1 < n <= m else 0", 3, 3, 2),
    ],
)
def test_values_are_exact_and_rounded_down(text, n, m, count):
    assert Formula(text).count(n, m) == pickle.loads(pickle.dumps(Formula(text))).count(n, m) == count


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os')", "unknown function '__import__'"),
        ("n.real", "may not contain"),
        ("[n]", "may not contain"),
        ("'n'", "may not contain"),
        ("n % 2", "may not contain"),
        ("N", "Did you mean 'n'"),
        ("mx(n, 1)", "Did you mean 'max'"),
        ("ln(n, 2)", "one argument"),
        ("n +", "is not arithmetic"),
        ("1+" * 300 + "1", "limit of 500 characters"),
        ("9 ** 9 ** 9", "limit"),
        ("n / (m - 5)", "divides by zero"),
        ("ln(n - 3)", "positive"),
    ],
)
def test_anything_else_is_refused(text, message):
    with pytest.raises(evenhand.InputError, match=message):
        Formula(text).count(3, 5)
