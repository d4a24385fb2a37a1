"""Local search: pool the poorest bundle with another, and halve them afresh.

With many goods a bundle, or small values, this alone reaches the upper bound.
"""

from __future__ import annotations

from typing import NamedTuple

from .halving import Halving, halve, new_halving
from .machine import SLICE, Ints, Work, kernel, subroutine
from .problem import Problem

MOVABLE = 256
"""At most this many goods of a bundle take part in one halving, so that no halving takes long."""
END = -1


class Bundles(NamedTuple):
    """A partition as linked lists."""

    values: Ints
    owners: Ints
    loads: Ints
    first: Ints  # For each bundle, its first good.
    following: Ints  # For each good, the next of its bundle, or END.
    pooled: Ints  # The goods being halved.


def rebalance(problem: Problem, width: int, patience: int) -> Work[None]:
    """Improve the partition until `patience` halvings in a row fail. See `halving` for `width`."""
    machine, goods = problem.machine, len(problem.values)
    capacity = min(goods, 2 * MOVABLE) + 1
    loads, first, following, pooled = map(machine.zeros, (problem.bundles, problem.bundles, goods, capacity))
    # No move lowers the poorest bundle, so the problem's own partition can be changed in place,
    # until another method replaces it.
    bundles = Bundles(problem.values, problem.owners, loads, first, following, pooled)
    halving = new_halving(machine, capacity, width)
    turn = failures = 0
    while failures < patience and not problem.closed and problem.owners is bundles.owners:
        problem.lower, turn, failures, ticks = machine.run(
            _rebalance, bundles, halving, problem.upper, patience, turn, failures
        )
        yield ticks


@kernel
def _rebalance(
    bundles: Bundles, halving: Halving, goal: int, patience: int, turn: int, failures: int
) -> tuple[int, int, int, int]:
    """Returns the least load, `turn` and `failures` to resume with, and the ticks."""
    loads, count = bundles.loads, len(bundles.loads)
    if turn == 0:
        _link(bundles)
    poorest, richest = _extremes(loads)
    ticks = 0
    while ticks < SLICE and failures < patience and loads[poorest] < goal:
        turn += 1
        least, one, other = loads[poorest], poorest, richest
        if failures > 0:
            other = _scramble(turn) % count
        if failures > count and turn % 2 == 0:  # Stuck: stir two other bundles to make new partners.
            one = _scramble(turn + 1) % count
        if one != other:
            ticks += _resplit(bundles, halving, one, other, least)
        failures = 0 if min(loads[poorest], loads[other]) > least and one == poorest else failures + 1
        if loads[poorest] > least:
            poorest, richest = _extremes(loads)
            ticks += count // 4
    return loads[poorest], turn, failures, ticks + 1


@subroutine
def _link(bundles: Bundles) -> None:
    """Build the lists, with the smallest goods first."""
    for bundle in range(len(bundles.loads)):
        bundles.first[bundle], bundles.loads[bundle] = END, 0
    for good in range(len(bundles.values)):
        _give(bundles, good, bundles.owners[good])


@subroutine
def _give(bundles: Bundles, good: int, bundle: int) -> None:
    bundles.owners[good] = bundle
    bundles.loads[bundle] += bundles.values[good]
    bundles.following[good], bundles.first[bundle] = bundles.first[bundle], good


@subroutine
def _extremes(loads: Ints) -> tuple[int, int]:
    poorest = richest = 0
    least = most = loads[0]
    for bundle in range(len(loads)):
        if loads[bundle] < least:
            poorest, least = bundle, loads[bundle]
        if loads[bundle] > most:
            richest, most = bundle, loads[bundle]
    return poorest, richest


@subroutine
def _scramble(turn: int) -> int:
    """A repeatable stand-in for a random number."""
    mixed = turn % 2147483647 * 1103515245 % 2147483647
    return mixed * mixed >> 20


@subroutine
def _resplit(bundles: Bundles, halving: Halving, one: int, other: int, least: int) -> int:
    """Halve two bundles afresh, unless that leaves one of them below `least`. Returns the ticks."""
    count, one_tail, one_kept = _pool(bundles, halving.numbers, one, 0)
    count, other_tail, other_kept = _pool(bundles, halving.numbers, other, count)
    # The goods that stay put enter as one more number: the lead that they give to one bundle.
    halving.numbers[count] = abs(one_kept - other_kept)
    excess, ticks = halve(halving, count + 1)
    if bundles.loads[one] + bundles.loads[other] - excess >= 2 * least:
        bundles.first[one], bundles.loads[one] = one_tail, one_kept
        bundles.first[other], bundles.loads[other] = other_tail, other_kept
        leader, trailer = (one, other) if one_kept > other_kept else (other, one)
        for at in range(count):
            with_lead = halving.sides[at] == halving.sides[count]
            _give(bundles, bundles.pooled[at], leader if with_lead else trailer)
    return ticks


@subroutine
def _pool(bundles: Bundles, numbers: Ints, bundle: int, count: int) -> tuple[int, int, int]:
    """Add a bundle's movable goods to the pool. Returns its size, and the head and worth of what stays."""
    good, kept, limit = bundles.first[bundle], bundles.loads[bundle], count + MOVABLE
    while good != END and count < limit:
        bundles.pooled[count], numbers[count] = good, bundles.values[good]
        kept -= bundles.values[good]
        good, count = bundles.following[good], count + 1
    return count, good, kept
