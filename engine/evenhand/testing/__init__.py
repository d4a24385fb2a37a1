"""The conformance kit: the checks that a plugin of each kind has to pass, for its author's own tests."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from evenhand.model.numbers import Number
from evenhand.testing.cases import Case, cases

__all__ = ["check", "conformance"]


def conformance(
    *plugins: object,
    alpha: Number | str = 1,
    goods: Iterable[str] | None = None,
    instances: Iterable[object] = (),
) -> Callable[..., None]:
    """A pytest test with one named case for each check of each plugin. Give it a name that starts with `test`.

    A plugin is an object with its parameters filled in, or a class that needs none. Steps aim at `alpha`
    times each share. `goods` are those to try a valuation on, by default the ones that it names and one
    more. `instances` are small ones of your own, as `read_instance` takes them, tried before the kit's.
    """
    import pytest

    def test(case: Case) -> None:
        __tracebackhide__ = True
        case.run()

    found = cases(plugins, alpha, goods, instances)
    return pytest.mark.parametrize("case", found, ids=[case.name for case in found])(test)


def check(
    *plugins: object,
    alpha: Number | str = 1,
    goods: Iterable[str] | None = None,
    instances: Iterable[object] = (),
) -> None:
    """The same checks without pytest. The first to fail raises an `AssertionError`."""
    for case in cases(plugins, alpha, goods, instances):
        case.run()
