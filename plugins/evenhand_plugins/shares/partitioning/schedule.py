"""Which method works on a problem, when, and for how long."""

from __future__ import annotations

from .completion import complete
from .machine import SLICE, Work
from .problem import Problem
from .rebalance import rebalance


def estimate(problem: Problem) -> Work[None]:
    """Improve the greedy partition for as long as that is easy."""
    yield from rebalance(problem, width=8, patience=2 * problem.bundles)


def close(problem: Problem) -> Work[None]:
    """Work until the bounds meet."""
    yield from estimate(problem)
    searches = [_climb(problem), _descend(problem)]
    allowance, width = SLICE, 12
    while not problem.closed:
        for work in [*searches, rebalance(problem, width, patience=8 * problem.bundles)]:
            yield from _for_a_while(problem, work, allowance)
        allowance, width = 2 * allowance, min(width + 2, 28)


def _for_a_while(problem: Problem, work: Work[None], allowance: int) -> Work[None]:
    while allowance > 0 and not problem.closed and (ticks := next(work, None)) is not None:
        allowance -= ticks
        yield ticks


def _climb(problem: Problem) -> Work[None]:
    while not problem.closed:
        yield from complete(problem, problem.lower + 1)
        yield from estimate(problem)


def _descend(problem: Problem) -> Work[None]:
    stride = 0
    while not problem.closed:
        yield from complete(problem, max(problem.upper - stride, (problem.lower + problem.upper + 1) // 2))
        stride = 2 * stride + 1
