"""From a row of values to a problem, through a machine and a budget, and back."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from evenhand import Budget

from .counting import peel
from .greedy import UNPLACED
from .machine import (
    INTERPRETER,
    TICKS_PER_STEP,
    WORD_LIMIT,
    Indices,
    Ints,
    Machine,
    Work,
    compiled,
    is_loaded,
)
from .problem import Problem
from .schedule import close, estimate

TICKS_PER_GOOD = 20
"""The cost of sorting, bounding and the greedy partition."""


class Split(NamedTuple):
    """Bounds on a share. Good i is in bundle `owners[i]`, and every bundle is worth at least `lower`."""

    lower: int
    upper: int
    owners: Indices


def maximin_split(
    values: Ints,
    bundles: int,
    budget: Budget,
    *,
    start: Indices | None = None,
    upper: int | None = None,
    exact: bool = True,
) -> Split:
    """Split non-negative `values` into `bundles` so that the poorest is as rich as the budget can make it.

    `start` is a known partition, in which a negative owner leaves a good out. `upper` is a known bound on the
    share, or a ceiling on the worth of a bundle: both bounds are capped at it. With `exact` off there is no
    search, only the methods that are always quick.
    """
    goods, ranked = _rank(values)
    owners = np.zeros(len(values), np.int64)
    if len(goods) < bundles or upper == 0:
        owners[goods] = np.arange(len(goods)) % bundles
        return Split(0, 0, owners)

    alone, upper = peel(ranked, bundles, int(ranked.sum()) if upper is None else upper)
    shared = bundles - alone
    owners[goods[:alone]] = np.arange(shared, bundles)
    unit = int(np.gcd.reduce(ranked[alone:]))
    rest = ranked[alone:] // unit
    total = int(rest.sum())
    rest_upper = min(total // shared, -(-upper // unit))

    def set_up(machine: Machine) -> Problem:
        problem = Problem(machine, rest, shared, rest_upper)
        if start is not None:
            problem.offer(_without_lone_goods(start[goods], bundles, alone))
        return problem

    problem = _run(set_up, close if exact else estimate, budget, len(rest), fits=total < WORD_LIMIT)
    owners[goods[alone:]] = problem.owners
    return Split(min(upper, unit * problem.lower), min(upper, unit * problem.upper), owners)


def _rank(values: Ints) -> tuple[Indices, Ints]:
    """The goods of positive value, largest first, and their values in a type that holds any sum of them."""
    count = len(values)
    bits = count.bit_length()
    if count and int(values.max()) << bits < WORD_LIMIT:
        # One plain sort of value and index together is several times faster than a stable argsort.
        values = values.astype(np.int64, copy=False)
        keys = np.arange(count) - (values << bits)
        keys.sort()
        goods = keys & ((1 << bits) - 1)
    else:
        values = values.astype(object, copy=False)
        goods = np.argsort(-values, kind="stable")
    goods = goods[: np.count_nonzero(values)]
    return goods, values[goods]


def _without_lone_goods(owners: Indices, bundles: int, alone: int) -> Indices:
    """A partition of all but the first `alone` goods into that many fewer bundles, none of them poorer."""
    untouched = np.setdiff1d(np.arange(bundles), owners[:alone], assume_unique=True)[: bundles - alone]
    renumbered = np.full(bundles + 1, UNPLACED)
    renumbered[untouched] = np.arange(len(untouched))
    return renumbered[np.maximum(owners[alone:], UNPLACED)]


class _Patience:
    """How much more this process will interpret before it pays for importing numba.

    A tick takes the interpreter about a quarter of a microsecond, and loading takes about half a second.
    Threads may race on the count. That is harmless, since both machines give the same answer.
    """

    ticks = 1_000_000


def _run(
    set_up: Callable[[Machine], Problem],
    method: Callable[[Problem], Work[None]],
    budget: Budget,
    goods: int,
    fits: bool,
) -> Problem:
    """Run `method` until it ends or the budget does. If the interpreter proves slow, start again compiled."""
    allowed, charged = budget.steps_left * TICKS_PER_STEP, 0
    while True:
        spent = goods * TICKS_PER_GOOD
        on_trial = fits and not is_loaded() and spent < _Patience.ticks
        problem = set_up(INTERPRETER if on_trial or not fits else compiled(budget))
        work, ticks = method(problem), spent
        while True:
            budget.spend(max(0, spent - charged) / TICKS_PER_STEP)
            charged = max(charged, spent)
            if on_trial:
                _Patience.ticks -= ticks
            if problem.closed or spent >= allowed or budget.seconds_left <= 0:
                return problem
            if on_trial and (_Patience.ticks <= 0 or is_loaded()):
                break
            if (ticks := next(work, -1)) < 0:
                return problem
            spent += ticks
