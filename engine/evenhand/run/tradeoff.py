"""The best worst ratio for 0, 1, 2, ... copies."""

from __future__ import annotations

import itertools
import logging

from evenhand.budget import Budget
from evenhand.errors import counted
from evenhand.model.instance import Instance
from evenhand.model.result import Point, Tradeoff
from evenhand.registry import Registry
from evenhand.run.runner import run, share_book
from evenhand.spec import Spec, load_spec

progress = logging.getLogger("evenhand.progress")

_TIME_A_POINT = 0.4
"""Each point may take this part of the time left, so that a hard one leaves some to the next."""


def trace_tradeoff(
    instance: Instance, spec: Spec, most: int | None, budget: Budget, registry: Registry, seed: int, jobs: int
) -> Tradeoff:
    """Run `spec` with each limit on the copies, until the ratio reaches 1 or nothing more can be gained."""
    book = share_book(instance, spec, registry, jobs)

    def point(copies: int) -> Point:
        capped = load_spec(spec, {"promise.copies": copies}, plugins=registry)
        result = run(instance, capped, budget.part(time=_TIME_A_POINT), registry, seed=seed, book=book)
        nothing_is_due = not any(agent.share.upper for agent in result.agents)
        return Point(
            copies, result.ratio, nothing_is_due or result.ratio == result.ratio_bound, result.copies.goods
        )

    points: list[Point] = []
    unlimited: Point | None = None
    for copies in itertools.count():
        progress.debug("Tradeoff: %s", counted(copies, "copy", "copies"))
        found = point(copies)
        if points and points[-1].ratio > found.ratio:
            found = Point(copies, points[-1].ratio, False, points[-1].goods)
        points.append(found)
        if found.ratio >= 1:
            return Tradeoff(
                points, f"With {counted(copies, 'copy', 'copies')}, everyone gets their full share."
            )
        if copies == most:
            return Tradeoff(points, f"The limit of {counted(copies, 'copy', 'copies')} is reached.")
        unlimited = unlimited or point(instance.n * len(instance.goods))
        if found.ratio >= unlimited.ratio:
            return Tradeoff(
                points, "No further copy " + ("can help." if unlimited.optimal else "was found to help.")
            )
        if budget.seconds_left < 0.05:
            break
    return Tradeoff(points, "Time ran out; a longer --time-limit gives more points.")
