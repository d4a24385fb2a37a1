"""Trying a spec on one instance, and deciding whether what happened counts against it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs

from evenhand.budget import Budget
from evenhand.errors import InputError
from evenhand.model.result import Result
from evenhand.registry import Registry
from evenhand.report.instances import built
from evenhand.run.runner import run, share_book
from evenhand.run.shares import ShareBook
from evenhand.spec import Spec

Data = Mapping[str, Any]

_QUICK_STEPS = 200_000
"""For a candidate's shares, and for a first run on it. Harder candidates are not worth their time."""


@attrs.frozen
class Glance:
    """A quick run with exact shares but without the improvers, which would hide how near it came to failing."""

    book: ShareBook
    result: Result


@attrs.frozen
class Trial:
    spec: Spec
    registry: Registry
    seed: int

    def glance(self, data: Data, budget: Budget) -> Glance | None:
        """`None` if the shares are hard to find, or the spec is not for this instance."""
        instance, bare = built(data, self.registry), attrs.evolve(self.spec, improve=())
        try:
            book = share_book(instance, bare, self.registry)
            book.close(budget.part(_QUICK_STEPS))
            if not book.closed:
                return None
            result = run(instance, bare, budget.part(_QUICK_STEPS), self.registry, seed=self.seed, book=book)
        except InputError:
            return None
        return Glance(book, result)

    def confirmed(self, glance: Glance, budget: Budget) -> Result | None:
        """The broken result of a run of the whole spec with no limit on steps, if the clock had no say in it."""
        if not counts(glance.result) or budget.exhausted:
            return None
        own, book = Budget(budget.seconds_left), glance.book  # on a clock that has never run out
        result = run(book.instance, self.spec, own, self.registry, seed=self.seed, witnesses=True, book=book)
        return result if counts(result) and (_needs_more_copies(result) or not own.timed_out) else None


def counts(result: Result) -> bool:
    """Whether the promise is broken. A finisher that searches must also have proven that it had no choice."""
    if result.status != "broken":
        return False
    copies, promise = result.copies, result.promise
    if copies.lower_bound is None or promise.copies is None or copies.total <= promise.copies:
        return True
    return _needs_more_copies(result)


def _needs_more_copies(result: Result) -> bool:
    least, promised = result.copies.lower_bound, result.promise.copies
    return least is not None and promised is not None and least > promised
