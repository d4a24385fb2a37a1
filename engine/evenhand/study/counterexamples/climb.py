"""One climb: from the best of a few drawn instances, through small changes, towards a broken promise."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from fractions import Fraction

import attrs

from evenhand.budget import Budget
from evenhand.errors import PluginError
from evenhand.model.result import Result
from evenhand.study.counterexamples.candidates import Source
from evenhand.study.counterexamples.drafts import Draft, mutated
from evenhand.study.counterexamples.trial import Data, Glance, Trial, counts

Strain = tuple[int, float | Fraction]
"""How near a run came to breaking its promise; more is nearer."""

_DRAWS = 10
_PATIENCE = 60
_LONGEST = 300


@attrs.define
class Climbed:
    """`undecided` of the instances `tried` gave no verdict. `data` breaks the promise or, with `crash`, a plugin."""

    tried: int = 0
    undecided: int = 0
    data: Data | None = None
    draft: Draft | None = None
    result: Result | None = None
    crash: str = ""


def _excess(result: Result) -> int:
    return result.copies.total - (result.promise.copies or 0)


def _by_waste(result: Result) -> Strain:
    """What one agent gets beyond her target is missing for the others."""
    ratios = [agent.ratio for agent in result.agents if agent.ratio is not None]
    return _excess(result), sum(map(float, ratios)) / max(1, len(ratios))


def _by_worst_ratio(result: Result) -> Strain:
    return _excess(result), -result.ratio


@attrs.frozen
class Climb:
    """All its choices follow from the trial's seed and its number, so it goes the same way in any process."""

    trial: Trial
    source: Source
    number: int
    most_tries: int | None

    def run(self, budget: Budget) -> Climbed:
        rng, climbed = random.Random(f"{self.trial.seed} {self.number}"), Climbed()
        strain = _by_worst_ratio if self.number % 5 == 4 else _by_waste
        for _ in self._steps(rng, strain, climbed, budget):
            if climbed.data or climbed.tried == self.most_tries or budget.exhausted:
                break
        return climbed

    def _steps(
        self, rng: random.Random, strain: Callable[[Result], Strain], climbed: Climbed, budget: Budget
    ) -> Iterator[None]:
        starts: list[tuple[Strain, Draft]] = []
        for _ in range(_DRAWS):
            data = self.source.draw(rng, self.trial.registry)
            if glance := self._try(data, None, climbed, budget):
                draft = climbed.draft = Draft.of(glance.book.instance, glance.book.bounds)
                starts += [(strain(glance.result), draft)] if draft else []
            yield
        if not starts:
            return
        (height, best), idle = max(starts, key=lambda start: start[0]), 0
        while idle < _PATIENCE and climbed.tried < _LONGEST:
            idle, draft = idle + 1, mutated(best, rng, self.source.goods_limit(best.n))
            glance = None if draft == best else self._try(draft.data(), draft, climbed, budget)
            if glance and (reached := strain(glance.result)) >= height:
                height, best, idle = reached, draft, 0 if reached > height else idle
            yield

    def _try(self, data: Data, draft: Draft | None, climbed: Climbed, budget: Budget) -> Glance | None:
        climbed.tried += 1
        try:
            glance = self.trial.glance(data, budget)
            result = glance and self.trial.confirmed(glance, budget)
        except PluginError as crash:
            climbed.data, climbed.crash = data, str(crash)
            return None
        if result:
            climbed.data, climbed.draft, climbed.result = data, draft, result
        elif not glance or (glance.result.status != "proven" and not counts(glance.result)):
            climbed.undecided += 1
        return glance
